"""The engine's language: commands, directives and events, and the values that they carry.

Nothing here holds the market's state. It is the engine's lowest floor, and so uses no other folder.
It is also the only part of the engine that `import pixl` loads.
"""
