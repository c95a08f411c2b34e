"""Complex orders: the rules of section C that are not shared with single series.

Everything here is in a strategy's canonical form, whose first leg is bought. A stock leg comes
first, so the seller of a strategy is always the seller of its stock.
"""
