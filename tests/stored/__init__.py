"""The promise that data stored by a release opens, whole, in every later release.

Each released format has two data folders, with what their members received. One was left by a
clean stop, and one by `kill -9`. They are frozen: a new format gets new folders beside them.
"""

RELEASED_FORMATS = [1]  # format 2 gets its folders when it is released
