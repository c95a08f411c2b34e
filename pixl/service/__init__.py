"""The running venue, which joins trading to the listeners, the UDP channels and the log.

It may use any folder but `cli` and `demo`.
"""
