"""What the engine remembers: instruments, books, open interest, members and running auctions.

These classes keep themselves consistent and rank what they hold, but they make no trade. They may
use only `messages`.
"""
