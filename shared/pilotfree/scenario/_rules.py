"""Combinations of keys that cannot work."""

from pilotfree.scenario._schema import Scenario


def check(scenario: Scenario) -> None:
    """Raise InputError if the scenario is impossible."""
