"""The PHLX TOPO 3.3 feed, of best prices and trades: its layout, codec and publisher.

It does no I/O, and uses neither `mold` nor `orders`. docs/feeds.md has the field tables.
"""
