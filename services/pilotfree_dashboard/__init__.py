"""The dashboard's service: the page and the REST API, over the store alone.

Run it as `python -m pilotfree_dashboard`. Nothing here is for import.
"""
