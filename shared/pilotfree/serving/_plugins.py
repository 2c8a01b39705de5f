"""Which of a scenario's methods are somebody's own code."""

from pilotfree.precoding._precoders import PRECODERS
from pilotfree.scenario._network import NetworkSettings
from pilotfree.scenario._schema import Scenario
from pilotfree.sensing._policies import POLICIES
from pilotfree.sensing._selectors import SELECTORS
from pilotfree.tracking._trackers import TRACKERS


def plugin_names(settings: Scenario | NetworkSettings) -> list[str]:
    """The method names that are not built in. Nothing is imported to find out."""
    chosen = (
        (settings.precoding.method, PRECODERS),
        (settings.sensing.policy, POLICIES),
        (settings.sensing.selector, SELECTORS),
        (settings.tracking.filter, TRACKERS),
    )
    return [name for name, built_in in chosen if name not in built_in]
