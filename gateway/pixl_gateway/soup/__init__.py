"""The server's side of SoupBinTCP 3.00, which carries the native gateway and the TCP feeds.

It may use `sessions`, `net`, `streams` and `wire`. Only `server` does I/O.
"""
