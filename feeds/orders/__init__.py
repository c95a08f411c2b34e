"""The binary form of PHLX Orders 1.9. docs/protocols.md has the field tables."""
