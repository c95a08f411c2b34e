"""Scenario files: reading them, and playing them through the engine on a virtual clock.

It may use `config`, `journal` and `display`.
"""
