"""The keys that say how to read `users.trace`."""

from pilotfree.scenario._section import Section


class TraceOptions(Section):
    """How to read `users.trace`."""
