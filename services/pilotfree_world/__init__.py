"""The world service."""
