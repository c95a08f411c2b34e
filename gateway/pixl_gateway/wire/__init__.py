"""What the client and the server both speak: SoupBinTCP packets, JSON commands and reports.

It is the gateway's lowest floor. It does no I/O, and uses only the engine's `messages`.
"""
