"""The market's rules, as a pure state machine: see `engine.exchange.Exchange`.

Labels such as B4 or A5 name the rules in docs/rules.md.
"""
