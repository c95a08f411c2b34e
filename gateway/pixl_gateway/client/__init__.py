"""The Python client of the native gateway, which runs in a member's own program.

It may use `net` and `wire`, and nothing of the server's side.
"""
