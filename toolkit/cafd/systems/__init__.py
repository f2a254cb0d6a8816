"""Linear systems: impulse and frequency responses, and the modes of a model."""
