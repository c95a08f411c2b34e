"""Drives the engine day after day: sequencing, group commit, snapshots and recovery.

It opens no socket. It may use `config`, `journal` and `display`.
"""
