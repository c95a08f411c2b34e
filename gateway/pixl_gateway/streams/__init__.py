"""The engine's steps, and the numbered streams of outbound messages that are made from them.

It has no socket, and may use only `wire`.
"""
