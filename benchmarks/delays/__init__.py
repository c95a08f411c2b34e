"""How long one member's large job delays another firm's pings and auctions.

`jobs` writes the jobs that are only commands, and `cases` carries every job out on a `stage`: a
real service with a `bystander` beside it. `engine` times some of the same jobs on the engine alone.
`part` runs them all and prints the results.
"""
