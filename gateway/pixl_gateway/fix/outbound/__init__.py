"""Turns the engine's events into execution reports, and keeps each user's FIX session.

Within `fix`, it may use `inbound`, `session` and `codec`.
"""
