"""Members' connections: the SoupBinTCP and FIX gateways, and the Python client.

It may use the engine. Its folders are floors, and each may import only from those below it. From
the top they are `soup` and `fix`, `client` and `sessions`, `net` and `streams`, and `wire`. Two
folders on one floor do not import each other.
"""

import pixl_build

pixl_build.choose()
