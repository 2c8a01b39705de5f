"""The pilot-based network that pilot-free is judged against. docs/rival.md describes it.

Only `_network` touches the world. The estimators and the precoder see nothing but pilots.
"""
