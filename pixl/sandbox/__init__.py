"""`pixl sandbox`: a venue with a simulated market, against which members test their own software.

It may use any folder but `cli`. The market and its members are the demo's.
"""
