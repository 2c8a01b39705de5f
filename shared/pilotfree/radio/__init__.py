"""Geometry, arrays, channels, waveforms and rates."""
