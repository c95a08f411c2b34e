"""A hot standby, with the journal replicated through NATS JetStream. See docs/cluster.md.

It may use `trading` and the floors below it. Only `status`, `entries`, `replica` and this file load
without the `cluster` extra.
"""
