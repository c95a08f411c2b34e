"""The operators' HTTP listener: the page, the calls of `pixl ctl`, health and metrics.

It may use `cluster`, `trading` and the floors below them.
"""
