"""Reads, checks and writes the files that set a venue up: `pixl.toml` and the series list.

`settings` describes the file as it is written, and `loader` makes a checked `Config` of it. Of the
program's other folders, it may use only `display`.
"""
