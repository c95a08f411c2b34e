"""The reports for compliance, which read the journal's events and never run the engine.

They may use `config`, `journal` and `display`.
"""
