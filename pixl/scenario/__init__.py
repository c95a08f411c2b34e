"""Scenario files: recording them, reading them, and playing them on a virtual clock.

It may use `config`, `journal` and `display`.
"""
