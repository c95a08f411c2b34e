"""Members' connections: SoupBinTCP, FIX, logins, reports, and the Python client."""
