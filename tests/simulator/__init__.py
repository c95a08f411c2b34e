"""The real service and the real clients, on a clock, a disk and links that are fake and fail.

One seed decides everything. `make soak` runs many; `make soak ARGS="--seed 7"` runs one.
"""
