"""The world's service: it keeps the clock, carries what the APs radiate, and scores it.

Run it as `python -m pilotfree_world`. Nothing here is for import.
"""
