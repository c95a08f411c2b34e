"""PHLX TOPO 3.3: best prices and trades. docs/feeds.md has the field tables."""
