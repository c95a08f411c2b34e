"""Scenario files: reading them, playing them on a virtual clock, and telling what happened."""
