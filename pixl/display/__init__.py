"""Messages, times, auctions and the sandbox's checklist, as people read them.

It is the program's lowest folder, and uses none of the others.
"""
