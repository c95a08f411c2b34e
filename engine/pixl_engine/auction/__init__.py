"""The PIXL auction of Phlx Rule 1080(n): its start, its responses, its end and its allocation.

It may use `risk`, `matching`, `state` and `messages`. Its comments speak of a PIXL Order to buy. An
order to sell runs the same code, with each price multiplied by its side's sign.
"""
