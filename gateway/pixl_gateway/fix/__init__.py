"""The FIX 4.2 gateway, in PHLX's dialect. docs/fix.md describes it for brokers.

It may use `sessions`, `net`, `streams` and `wire`. It has floors of its own, which from the top are
`server`, `relay`, `outbound`, `inbound`, `session` and `codec`. Only `server` does I/O.

Text here is Latin-1, so that every byte is one character. Outgoing fields are kept as they are
sent, each as `tag=value` followed by SOH.
"""
