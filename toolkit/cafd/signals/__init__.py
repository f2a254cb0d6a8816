"""Functions and periodic signals: their samples, and their unwinding."""
