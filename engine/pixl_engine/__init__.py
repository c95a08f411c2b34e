"""The market's rules, as a pure state machine. `exchange.Exchange` is the way in.

The engine knows nothing of the gateways or the feeds, and has no socket, clock, log or unseeded
randomness. Its folders are floors, and each may import only from those below it. From the top they
are `entry`, `market`, `auction`, `risk`, `matching`, `state` and `messages`.

Labels such as B4 or A5 name the rules in docs/rules.md.
"""

import pixl_build

pixl_build.choose()
