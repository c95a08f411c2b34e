"""Snapshots, which give a reader who joins late a feed's present state.

A snapshot is a short session of its own. It has a header, and then messages in the feed's own
layouts. It is made a slice at a time while trading goes on, so its parts are of slightly different
moments. Each message gives a whole state, and not a difference. A reader that applies the snapshot,
and then the live feed from the header's `resume_at`, is therefore exact from `exact_at` on.

It may use `orders`, `top`, `streams` and `messages`.
"""
