"""Public market data: the Orders and TOPO feeds, their UDP transport, and their readers.

It may use the gateway and the engine. `subscriber` is its top floor. Below it is `snapshot`, then
`mold`, `orders` and `top`, which do not import each other, and then the modules that they share.
"""

import pixl_build

pixl_build.choose()
