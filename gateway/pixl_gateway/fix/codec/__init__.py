"""Cuts bytes into FIX messages, checks them against the dictionary, and writes their values.

It is the lowest floor of `fix`, and uses none of the others.
"""
