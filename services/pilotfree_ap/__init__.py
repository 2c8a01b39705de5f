"""The ap service."""
