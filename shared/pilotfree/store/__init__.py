"""The Redis schema."""
