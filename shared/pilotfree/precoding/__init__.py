"""Beams from predicted channels, and the power rules."""
