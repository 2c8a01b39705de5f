"""Every scenario key, with its type, range, default and meaning.

A default never changes, since stored scenarios rely on it.
"""

from typing import Any, Literal

from pydantic import (
    SerializerFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_validator,
)

from pilotfree.scenario._conditions import given
from pilotfree.scenario._csi_keys import Csi
from pilotfree.scenario._fronthaul_keys import Fronthaul
from pilotfree.scenario._link_keys import DataLink
from pilotfree.scenario._parameter_keys import Parameters
from pilotfree.scenario._physical_keys import Assumed, Impairments
from pilotfree.scenario._pilot_keys import Pilots
from pilotfree.scenario._precoding_keys import Precoding, Scheduling
from pilotfree.scenario._section import Section, key
from pilotfree.scenario._sensing_keys import Sensing
from pilotfree.scenario._shipped import located, portable
from pilotfree.scenario._stored import MARK
from pilotfree.scenario._trace_keys import TraceOptions
from pilotfree.scenario._tracking_keys import Tracking
from pilotfree.scenario._world_keys import Aps, Channel, Radio, Traffic, Users

FORMAT_VERSION = 1
FILE_KEYS = (
    "users.trace",
    "aps.sites",
    "channel.paths",
    "trace.sumo_net",
    "trace.sumo_types",
    "traffic.arrivals",
)

_FILES_OF = {
    table: [name.partition(".")[2] for name in FILE_KEYS if name.startswith(f"{table}.")]
    for table in (name.partition(".")[0] for name in FILE_KEYS)
}


class Scenario(Section):
    """Everything that defines a run. `load_scenario` makes one, checked and immutable.

    A key is an attribute, as `scenario.aps.count`. docs/scenario.md gives every key with its
    meaning, default and range.
    """

    format_version: Literal[1] = key(FORMAT_VERSION, "Version of the scenario format.")
    epochs: int | None = key(
        None, "Length of the run. Unset: 5000, or the whole of a trace.", ge=1, le=10_000_000
    )
    epoch_s: float = key(0.01, "Length of an epoch.", ge=1e-4, le=10)
    seed: int = key(0, "Seed of every random draw.", ge=0, lt=2**63)
    aps: Aps = Aps()
    users: Users = Users()
    trace: TraceOptions = key(TraceOptions(), "How to read a trace.", when=given("users.trace"))
    radio: Radio = Radio()
    link: DataLink = DataLink()
    channel: Channel = Channel()
    impairments: Impairments = Impairments()
    assumed: Assumed = Assumed()
    traffic: Traffic = Traffic()
    csi: Csi = Csi()
    sensing: Sensing = Sensing()
    tracking: Tracking = Tracking()
    precoding: Precoding = Precoding()
    scheduling: Scheduling = Scheduling()
    pilots: Pilots = Pilots()
    fronthaul: Fronthaul = Fronthaul()
    parameters: Parameters = Parameters()

    @model_validator(mode="before")
    @classmethod
    def _without_mark(cls, document: Any) -> Any:
        """A stored file's tables can be validated as they are: here the defaults hold anyway."""
        if isinstance(document, dict) and document.get(MARK) is True:
            return {name: value for name, value in document.items() if name != MARK}
        return document

    @field_validator(*_FILES_OF)
    @classmethod
    def _locate_shipped(cls, table: Section, info: Any) -> Section:
        names = {leaf: getattr(table, leaf) for leaf in _FILES_OF[info.field_name]}
        shipped = {leaf: located(name) for leaf, name in names.items() if located(name) != name}
        return table.model_copy(update=shipped) if shipped else table

    @field_serializer(*_FILES_OF, mode="wrap")
    def _name_shipped(self, table: Section, dump: SerializerFunctionWrapHandler, info: Any) -> Any:
        leaves, values = _FILES_OF[info.field_name], dump(table)
        return values | {leaf: portable(values[leaf]) for leaf in leaves if leaf in values}
