"""FIX 4.2 in PHLX's dialect. docs/fix.md describes it for brokers.

Text here is Latin-1, so that every byte is one character. Outgoing fields are kept as they are
sent, each `tag=value` and then SOH.
"""
