"""The operators' listener: the page, what `pixl ctl` calls, health and metrics."""
