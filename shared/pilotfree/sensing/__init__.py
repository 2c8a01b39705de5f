"""Echoes, their detection and fit, and the choice of when and where to listen."""
