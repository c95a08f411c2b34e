"""The promise that a program written against a release keeps working in every later release.

`surface.txt` lists what the last release offers. The other data files are that release's FIX
dictionary, and what its `pixl init` wrote, less the password hashes. Do not edit any of them.
"""

COMMIT = "3869a6e"
