"""The feeds over UDP: MoldUDP64, and the older MoldUDP."""
