"""SoupBinTCP 3.00. `packets` and `session` do no I/O; `server` and `line` own the sockets."""
