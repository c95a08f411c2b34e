"""The journal: every step of the engine, on disk before anyone hears of it."""
