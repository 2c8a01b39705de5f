"""The AP's service: it leases sites from the CPU, radiates their beams and fits their echoes.

Run it as `python -m pilotfree_ap`. Nothing here is for import.
"""
