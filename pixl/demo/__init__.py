"""`pixl demo`: a whole venue on loopback, with simulated members as real TCP clients."""
