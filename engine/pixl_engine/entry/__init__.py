"""The handlers for members' orders, quotes and customer crosses, and for their cancels and queries.

Each checks a command, and then has the floors below trade or rest it. This is the engine's top
folder, so it may use any other.
"""
