"""Public market data: the Orders and TOPO feeds, their UDP transport, and their readers."""
