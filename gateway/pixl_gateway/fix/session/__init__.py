"""FIX's session layer: logons, sequence numbers, heartbeats, gaps and resends.

It knows nothing of orders. Within `fix`, it may use only `codec`.
"""
