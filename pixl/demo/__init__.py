"""`pixl demo`: a whole venue on loopback, with simulated members as real TCP clients.

It may use any folder but `cli`. The simulated members trade through the public client.
"""
