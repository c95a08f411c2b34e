"""Members' connections: SoupBinTCP, logins, reports, and the Python client."""
