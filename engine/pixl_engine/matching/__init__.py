"""How interest is checked, traded and cancelled, in one series or in a strategy.

It may use `state` and `messages`. A strategy here is always in its canonical form, whose first leg
is bought. A stock leg comes first, so the seller of a strategy is always the seller of its stock.
"""
