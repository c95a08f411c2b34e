"""What applies to the market as a whole: hours, halts, away prices, listings and the day.

It may use `auction`, `risk`, `matching`, `state` and `messages`.
"""
