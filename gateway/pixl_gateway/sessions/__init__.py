"""What the server does for every member, whatever the protocol: logins, limits and delivery.

It may use `net`, `streams` and `wire`.
"""
