"""Generated from proto/pilotfree/v1 by proto/generate.py."""
