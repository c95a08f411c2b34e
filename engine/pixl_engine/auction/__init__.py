"""The PIXL auction, Phlx Rule 1080(n).

Comments speak of a PIXL Order to buy. A sell runs the same code with the sign turned.
"""
