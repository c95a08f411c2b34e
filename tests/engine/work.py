"""Counts the work that some code does, as the lines of Python that it runs."""

import gc
import sys


def lines_run(action):
    count = 0

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    before = sys.gettrace()
    gc.disable()  # a collection would run the finalizers of other tests' garbage, and count them
    sys.settrace(trace)
    try:
        action()
    finally:
        sys.settrace(before)
        gc.enable()
    return count
