"""Holds an engine that works in slices to one that does each job in one piece."""

from collections import Counter

from msgspec import json, structs

from pixl_engine.exchange import Exchange
from pixl_engine.messages import events
from pixl_engine.messages.directives import SetRules, Slice

_ONLY_FOR_FEEDS = events.Top, events.Displayed, events.Announced, events.PurgeBegun
_STATES = events.Opened, events.Closed, events.Halted, events.Resumed


def with_limit(command, most):
    """The command, with `most_at_once` changed if it sets the rules."""
    if not isinstance(command, SetRules):
        return command
    return SetRules(structs.replace(command.rules, most_at_once=most))


def events_at_once(steps):
    """The events that these steps give when nothing is left to slices."""
    exchange = Exchange()
    return [
        event
        for step in steps
        if not isinstance(step.command, Slice)
        for event in exchange.apply(with_limit(step.command, None), step.sender, step.at)
    ]


def outcome(day):
    """All that slices may not change: the cancels but for their times, and the rest in order."""
    cancels, others = Counter(), []
    for event in day:
        if isinstance(event, events.Cancelled):
            cancels[json.encode(structs.replace(event, at=0))] += 1
        elif isinstance(event, _STATES):
            others.append(type(event))
        elif not isinstance(event, _ONLY_FOR_FEEDS):
            others.append(event)
    return cancels, others
