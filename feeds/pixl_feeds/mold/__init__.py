"""The feeds over UDP, in MoldUDP64 or the older MoldUDP, for the venue and for a reader.

It carries messages without reading them, so it uses neither `orders` nor `top`.
"""
