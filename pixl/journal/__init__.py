"""The data folder: every step of the engine, on disk before anyone hears of it.

docs/journal.md gives the files' formats.
"""
