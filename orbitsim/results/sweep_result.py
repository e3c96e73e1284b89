"""A finished sweep."""

import json
from functools import cached_property
from typing import Any

from orbitsim.results.layout import BACKHAUL, UNMET_CAUSES
from orbitsim.results.stored import Stored, records
from orbitsim.scenario.settings import Scenario

JOURNAL = "sweep.journal.partial"
METRICS = {
    "ee_mbit_per_j": "Mbit/J",
    "served_ee_mbit_per_j": "Mbit/J",
    "delivered_bits": "bit",
    "mean_radiated_w": "W",
    "outage_pct": "%",
    "outage_coverage_pct": "%",
    "outage_energy_pct": "%",
    "outage_rate_floor_pct": "%",
    "handovers": "1",
    "min_battery_wh": "Wh",
    "near_depletion_pct": "%",
    "satellite_near_depletion_pct": "%",
    "floor_violations": "1",
    "avoidable_floor_violations": "1",
    "unserved_wh": "Wh",
    "curtailed_wh": "Wh",
    "mean_equivalent_cycles": "1",
    "max_life_used_pct": "%",
    "solver_failures": "1",
    "fairness": "1",
    "user_rate_p5_mbps": "Mbit/s",
    "outage_contention_pct": "%",
    "blocked_pct": "%",
    "floor_missed_pct": "%",
    "mean_mode_bps_hz": "bit/s/Hz",
    "demand_met_pct": "%",
    **{f"unmet_{cause}_pct": "%" for cause in (*UNMET_CAUSES, BACKHAUL)},
    "mean_round_trip_ms": "ms",
    "round_trip_p95_ms": "ms",
    "mean_hops": "1",
    "network_energy_pct": "%",
    "rain_loss_pct": "%",
    "radio_wh": "Wh",
    "max_depth_of_discharge": "1",
    "out_of_service_pct": "%",
    "delivered_mbit_per_j": "Mbit/J",
    "mean_utility": "Mbit/J under the ee utility, otherwise Mbit/s",
    "mean_worst_user_mbps": "Mbit/s",
    "max_flux_dbw_m2_mhz": "dBW/m2/MHz",
    "mean_delay_s": "s",
    "delay_p95_s": "s",
    "waiting_pct": "%",
    "lifetime_days": "day",
}


def _has_no_effect(key: str, keys: list[str], means: list[dict[str, Any]]) -> bool:
    """Whether groups that differ only in `key` exist, and always agree."""
    others = [repr([row[other] for other in keys if other != key]) for row in means]
    outcomes = {
        (rest, *(repr(row.get(f"{name}_mean")) for name in METRICS)) for rest, row in zip(others, means, strict=True)
    }
    return len(outcomes) == len(set(others)) < len(means)


class Sweep(Stored):
    """The result of `sweep`. A case is one run, and a group is one combination of the varied keys over all seeds.

    Attributes:
        cases: a record for each case.
        means: a record for each group, with each metric's mean and 95% interval.
        vary: the varied keys and their values.
        scenario: the one that they were laid over.
        warnings: failed cases, cases that warned, and keys that had no effect.
    """

    @cached_property
    def vary(self) -> dict[str, list[Any]]:
        """The varied keys and their values."""
        return json.loads(self._attributes["vary"])

    @cached_property
    def scenario(self) -> Scenario:
        """The one that the varied keys were laid over."""
        return Scenario.model_validate(json.loads(self._attributes["scenario"]))

    @property
    def _metrics(self) -> list[str]:
        """Some need demand or admission, and older files have fewer."""
        return [name for name in METRICS if name in self]

    def _settings(self) -> list[dict[str, Any]]:
        return [json.loads(text) for text in self["settings"]]

    @property
    def warnings(self) -> list[str]:
        """Failed cases, cases whose runs warned, and keys that had no effect."""
        found = []
        cases = len(self["seed"])
        for name, what in (("error", "failed"), ("warnings", "gave warnings")):
            if texts := [text for text in self[name] if text]:
                found.append(f"{len(texts):,} of {cases:,} cases {what}. The first: {texts[0]}")
        means = [row for row in self.means if row["runs"]]
        idle = [key for key in self.vary if _has_no_effect(key, list(self.vary), means)]
        if self._attributes["format_version"] == 1:
            found.append("orbitsim 0.1 made this sweep, and its wear may count the first climb as a discharge.")
        return found + [f"Varying {key} changed no metric. Another setting may take its place." for key in idle]

    @property
    def cases(self) -> list[dict[str, Any]]:
        """A record for each run: the varied keys, `seed`, the metrics (NaN if it failed), `error`, `warnings`."""
        settings = self._settings()
        rows = records(self, ["seed", *self._metrics, "error", "warnings"])
        return [settings[group] | record for group, record in zip(self["case_group"], rows, strict=True)]

    @property
    def means(self) -> list[dict[str, Any]]:
        """A record for each group: `runs`, and each metric's `_mean` and `_ci95` (the interval's half-width)."""
        rows = records(self, ["runs", *(f"{name}_{part}" for name in self._metrics for part in ("mean", "ci95"))])
        return [settings | record for settings, record in zip(self._settings(), rows, strict=True)]
