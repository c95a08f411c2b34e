"""What applies to the whole market: hours, halts, away prices, listings, the day and large jobs.

It may use `auction`, `risk`, `matching`, `state` and `messages`.
"""
