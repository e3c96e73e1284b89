"""The log of the satellites' events, and the table that it becomes when the run ends."""

import numpy as np

from orbitsim.base.clock import cf_units
from orbitsim.plan.settle import Plan
from orbitsim.power.records import FAILED, OUTAGE, SAFE_MODE
from orbitsim.results import layout
from orbitsim.results.late_table import add_table
from orbitsim.results.store import Contents, Store

_ENTRY = np.dtype([("slot", "i8"), ("index", "i4"), ("reason", "i1"), ("begins", "?"), ("level_wh", "f8")])
_KINDS = {  # as a reason ends, and as it begins
    SAFE_MODE: ("recovery", "safe mode"),
    OUTAGE: ("return", "outage"),
    FAILED: ("repair", "failure"),
}


class EventLog:
    def __init__(self, earlier: np.ndarray | None = None) -> None:
        """`earlier` is a former `entries()`."""
        self._entries = np.zeros(0, _ENTRY) if earlier is None else earlier
        self._fresh: list[tuple[int, int, int, bool, float]] = []

    def add(self, slot: int, index: int, reason: int, begins: bool, level_wh: float) -> None:
        self._fresh.append((slot, index, reason, begins, level_wh))

    def entries(self) -> np.ndarray:
        if self._fresh:
            self._entries = np.concatenate([self._entries, np.array(self._fresh, _ENTRY)])
            self._fresh = []
        return self._entries

    def write(self, plan: Plan, store: Store) -> None:
        """In order of time, then of satellite, whatever the order in which the processes woke."""
        if not len(entries := self.entries()):
            return
        entries = entries[np.lexsort((entries["index"], entries["slot"]))]
        kinds = [_KINDS[reason][begins] for reason, begins in entries[["reason", "begins"]].tolist()]
        columns = {
            "event_time": entries["slot"] * plan.scenario.time.slot_s,
            "event_satellite": plan.catalog_numbers[entries["index"]],
            "event_kind": np.array(kinds, object),
            "event_battery_wh": entries["level_wh"],
        }
        add_table(store, Contents("run", {}, {"event": len(entries)}, layout.EVENTS, cf_units(plan.start), columns))
