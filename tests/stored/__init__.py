"""A data folder in each released format, with what its members received.

A released folder is never made again: a new format gets a new one beside it.
"""
