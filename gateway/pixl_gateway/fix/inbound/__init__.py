"""Turns FIX orders, pairs, cancels and replaces into the engine's commands.

Within `fix`, it may use `session` and `codec`.
"""
