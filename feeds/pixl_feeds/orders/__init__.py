"""PHLX Orders 1.9: resting orders and PANs. docs/feeds.md has the field tables."""
