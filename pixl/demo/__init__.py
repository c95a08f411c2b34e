"""A simulated market and its members, which the demo and the sandbox share; and `pixl demo`.

It may use any folder but `cli` and `sandbox`. The members are real TCP clients, and trade through
the public client.
"""
