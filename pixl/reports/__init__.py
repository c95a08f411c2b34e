"""The reports for compliance and clearing, which read events or fills and never run the engine.

They may use `config`, `journal` and `display`.
"""
