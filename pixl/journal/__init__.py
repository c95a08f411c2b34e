"""The data folder, which has every step of the engine on disk before anyone hears of it.

Of the program's other folders, it may use only `display`. docs/journal.md gives the files' formats.
"""
