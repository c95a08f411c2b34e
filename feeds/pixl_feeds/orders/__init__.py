"""The PHLX Orders 1.9 feed, of resting orders and PANs: its layout, codec and publisher.

It does no I/O, and uses neither `mold` nor `top`. docs/feeds.md has the field tables.
"""
