"""Sockets and time: addresses, TLS, the clock, and sharing the loop fairly among connections.

It knows no protocol, and may use only `wire`.
"""
