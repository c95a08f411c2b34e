"""Scenario files: reading them, and playing them on a virtual clock."""
