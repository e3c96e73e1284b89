"""Any scenario keys × seeds."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence, Sized
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from orbitsim.base.errors import InputError, quote
from orbitsim.base.progress import Progress
from orbitsim.base.version import __version__
from orbitsim.control.plugins import fingerprints, registered
from orbitsim.elements.sets import ElementSet
from orbitsim.plan.idle_keys import warn_of_keys_idle_in_all
from orbitsim.plan.settle import check_names, looks_ahead, plugin_names
from orbitsim.plan.sources import scenario_elements
from orbitsim.results.store import Contents, FileStore, MemoryStore, Variable
from orbitsim.results.stored import checked_attributes
from orbitsim.results.sweep_result import JOURNAL, METRICS, Sweep
from orbitsim.scenario.loading import build_scenario
from orbitsim.scenario.settings import Scenario
from orbitsim.studies.cases import RunCase, forget_geometry, run_case
from orbitsim.studies.intervals import mean_and_interval
from orbitsim.studies.journal import Journal, refuse_other_sweep
from orbitsim.studies.workers import Workers, run_tasks

MAX_CASES = 100_000


class SweepPlan:
    """The cases, numbered by group and then by seed. A group that cannot be built holds its error."""

    def __init__(self, base: Scenario, vary: Mapping[str, Sequence[Any]], seeds: int) -> None:
        if "seed" in vary:
            raise InputError("seed is not varied like other keys. Use --seeds; they count up from the scenario's.")
        if not isinstance(seeds, int | np.integer) or seeds < 1:
            raise InputError(f"seeds is {quote(seeds)}. Give how many, from 1; they count up from the scenario's seed.")
        for key, values in vary.items():
            if isinstance(values, str) or not isinstance(values, Sized) or not len(values):
                raise InputError(f"{key} is varied over {quote(values)}. Give a list of 1 or more values.")
        if (count := seeds * math.prod(map(len, vary.values()))) > MAX_CASES:
            raise InputError(f"{count:,} cases are over the limit of {MAX_CASES:,}. Split the sweep.")
        self.base = base
        self.seeds = [base.seed + offset for offset in range(seeds)]
        self.vary: dict[str, list[Any]] = json.loads(json.dumps({k: list(v) for k, v in vary.items()}, default=_plain))
        self.settings = [dict(zip(vary, values, strict=True)) for values in product(*self.vary.values())]
        self._sets: dict[str, list[ElementSet]] = {}
        self.groups = [self._group(settings) for settings in self.settings]
        if all(isinstance(group, InputError) for group in self.groups):
            raise InputError(str(self.groups[0]))

    def _group(self, settings: dict[str, Any]) -> Scenario | InputError:
        try:
            scenario = build_scenario(self.base, settings | {"output.detail": "summary"})
            check_names(scenario)
            if _orbits_key(scenario) not in self._sets:
                self._sets[_orbits_key(scenario)] = scenario_elements(scenario)
        except InputError as error:
            return error
        return scenario

    def warn_of_idle_keys(self) -> None:
        valid = [group for group in self.groups if isinstance(group, Scenario)]
        warn_of_keys_idle_in_all([(group, self._sets[_orbits_key(group)]) for group in valid])

    def cases(self) -> dict[int, RunCase]:
        """Those that can run, with cases of one geometry next to each other."""
        valid = [(k, group) for k, group in enumerate(self.groups) if isinstance(group, Scenario)]
        valid.sort(key=lambda pair: (_orbits_key(pair[1]), pair[1].time.model_dump_json(), pair[1].power.pointing))
        forecast = any(looks_ahead(group) for _, group in valid)
        plugins = registered()
        return {
            k * len(self.seeds) + offset: RunCase(
                group.model_copy(update={"seed": seed}), self._sets[_orbits_key(group)], plugins, forecast
            )
            for k, group in valid
            for offset, seed in enumerate(self.seeds)
        }

    def fingerprint(self) -> str:
        groups = [
            (group.stored(), fingerprints(**plugin_names(group))) if isinstance(group, Scenario) else None
            for group in self.groups
        ]
        return hashlib.sha256(repr((__version__, self.vary, self.seeds, groups, self._sets)).encode()).hexdigest()


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _orbits_key(scenario: Scenario) -> str:
    return scenario.constellation.model_dump_json() + str(scenario.time.start)


def run_sweep(plan: SweepPlan, folder: Path | None, workers: Workers, progress: Progress) -> Sweep:
    """The caller holds the folder; whatever of this sweep it already has is kept."""
    fingerprint = plan.fingerprint()
    if folder and (folder / "sweep.h5").exists():
        if checked_attributes(folder / "sweep.h5")["fingerprint"] != fingerprint:
            raise refuse_other_sweep(folder)
        if not (folder / JOURNAL).exists():
            return Sweep(folder / "sweep.h5")
    journal = folder and Journal(folder / JOURNAL, fingerprint)
    cases = plan.cases()
    outcomes: dict[int, Any] = dict(journal.done) if journal else {}
    waiting = [index for index in cases if index not in outcomes]
    try:
        for position, outcome in run_tasks(run_case, [cases[index] for index in waiting], workers):
            outcomes[waiting[position]] = outcome
            if journal and isinstance(outcome, dict):
                journal.add(waiting[position], outcome)
            progress(len(outcomes), len(cases))
    finally:
        forget_geometry()
    seeds = len(plan.seeds)
    contents = _contents(
        plan, [outcomes.get(k, plan.groups[k // seeds]) for k in range(len(plan.groups) * seeds)], fingerprint
    )
    result = Sweep((FileStore(folder / "sweep.h5", contents) if folder else MemoryStore(contents)).finish())
    if journal and all(isinstance(outcome, dict) for outcome in outcomes.values()):
        journal.path.unlink()  # otherwise it stays, and resuming tries the failed cases again
    return result


def _contents(plan: SweepPlan, outcomes: list[Any], fingerprint: str) -> Contents:
    seeds = len(plan.seeds)
    summaries = [outcome if isinstance(outcome, dict) else {} for outcome in outcomes]
    groups = [[one for one in summaries[first : first + seeds] if one] for first in range(0, len(summaries), seeds)]
    errors = [
        "" if isinstance(one, dict) else str(one) if isinstance(one, InputError) else repr(one) for one in outcomes
    ]
    columns: dict[str, tuple[Variable, list[Any]]] = {
        "case_group": (
            Variable("case", "1", "index along group", "i8"),
            [k // seeds for k in range(len(outcomes))],
        ),
        "seed": (Variable("case", "1", "seed", "i8"), plan.seeds * len(groups)),
        "error": (Variable("case", "1", "why it failed; empty if it ran", "O"), errors),
        "warnings": (
            Variable("case", "1", "the run's warnings", "O"),
            [" ".join(one.get("warnings", ())) for one in summaries],
        ),
        "settings": (
            Variable("group", "1", "the varied keys, as JSON", "O"),
            [json.dumps(one) for one in plan.settings],
        ),
        "runs": (Variable("group", "1", "cases that ran", "i8"), [len(group) for group in groups]),
    }
    for key, values in plan.vary.items():
        numeric = all(type(value) in (int, float) for value in values)
        column = [one[key] if numeric else str(one[key]) for one in plan.settings for _ in plan.seeds]
        columns[f"vary.{key.replace('/', '_')}"] = (
            Variable("case", "1", "a varied key", "f8" if numeric else "O"),
            column,
        )
    for name, units in METRICS.items():
        if any(summaries) and not any(name in one for one in summaries):
            continue
        held = ([one[name] for one in group if one.get(name) is not None] for group in groups)
        means, intervals = zip(*map(mean_and_interval, held), strict=True)
        columns[name] = (
            Variable("case", units, "as in summary.json"),
            [one.get(name, math.nan) for one in summaries],
        )
        columns[f"{name}_mean"] = Variable("group", units, "mean over seeds"), list(means)
        columns[f"{name}_ci95"] = Variable("group", units, "half-width of the 95% interval"), list(intervals)
    attributes = {
        "scenario": json.dumps(plan.base.stored()),
        "vary": json.dumps(plan.vary),
        "fingerprint": fingerprint,
    }
    variables, constants = ({name: pair[part] for name, pair in columns.items()} for part in (0, 1))
    return Contents("sweep", attributes, {"case": len(outcomes), "group": len(groups)}, variables, "", constants)  # type: ignore[arg-type]
