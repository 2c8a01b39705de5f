"""Scenario keys, presets and files."""
