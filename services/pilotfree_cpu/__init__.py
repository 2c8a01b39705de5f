"""The CPU's service: it drives each round, and commits it to the store.

Run it as `python -m pilotfree_cpu`. Nothing here is for import.
"""
