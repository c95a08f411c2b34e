"""The public asyncio readers of the feeds, which run in a member's own program.

`tcp` has `Feed`, `udp` has `UdpFeed`, and `reader` has what they share. It may use any other floor.
"""
