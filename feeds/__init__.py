"""Public market data: the Orders feed's codec, its publisher, and a subscriber."""
