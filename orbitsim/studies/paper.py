"""The paper's experiments, through the same engine as real orbits, and what lies beyond them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from orbitsim.allocation.schemes import SOLVERS
from orbitsim.base.errors import InputError, suggest
from orbitsim.base.files import bundled
from orbitsim.base.progress import Progress
from orbitsim.plan.settle import make_plan
from orbitsim.results.run_result import Run
from orbitsim.scenario.loading import build_scenario
from orbitsim.sim.engine import run_in_memory
from orbitsim.studies import published
from orbitsim.studies.bound import clairvoyant_ee
from orbitsim.studies.cross_validation import cross_validate, stressed_instances
from orbitsim.studies.intervals import mean_and_interval
from orbitsim.studies.workers import Workers, all_results, run_tasks

STRESSED_SEEDS = 20
SWEEP_SEEDS = 3
FRONTIER_SEEDS = 3
V_VALUES = (0.1, 1.0, 10.0, 100.0, 1000.0)
FRONTIER_V = (2.0, 4.0, 7.0, 10.0, 20.0, 50.0, 1000.0)
FRONTIER_RESERVES_WH = (21.0, 21.5, 22.0, 22.5, 23.0, 23.3)
# Scheme, policy, and the solver that the paper used for it.
SCHEMES = {
    "ba-rsma": ("rsma", "lyapunov", "alternating"),
    "myopic-rsma": ("rsma", "myopic", "slsqp"),
    "reduced-rsma": ("reduced-rsma", "lyapunov", "exact"),
    "noma": ("noma", "lyapunov", "exact"),
    "oma": ("oma", "lyapunov", "exact"),
    "lookahead-rsma": ("rsma", "lookahead", "exact"),
}
_AVERAGED = ("ee_mbit_per_j", "near_depletion_pct", "min_battery_wh", "mean_radiated_w", "outage_pct")
_COUNTED = ("floor_violations", "solver_failures", "solver_iteration_limits")


def _run(name: str, seed: int, **control: Any) -> Run:
    overrides = {"seed": seed} | {f"control.{key}": value for key, value in control.items()}
    return run_in_memory(make_plan(build_scenario(bundled("scenarios", ".toml")[name], overrides)))


def _summary(name: str, seed: int, **control: Any) -> dict[str, Any]:
    summary = _run(name, seed, **control).summary
    return {key: summary[key] for key in (*_AVERAGED, *_COUNTED)}


def _bound(seed: int, reserve_wh: float | None) -> dict[str, Any]:
    return {"ee_mbit_per_j": clairvoyant_ee(_run("paper-stressed", seed), reserve_wh)}


def _validate() -> dict[str, Any]:
    return cross_validate(stressed_instances(_run("paper-stressed", 1)))


def _perform(job: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    return job()


def _jobs(solver: str | None) -> dict[tuple[str, Any], list[Callable[[], dict[str, Any]]]]:
    def seeded(count: int, function: Callable[..., dict[str, Any]], **settings: Any) -> list[Any]:
        return [partial(function, seed=seed + 1, **settings) for seed in range(count)]

    stressed = partial(_summary, "paper-stressed")
    nominal = partial(_summary, "paper-nominal")
    jobs: dict[tuple[str, Any], list[Any]] = {("validation", None): [_validate]}
    jobs |= {("v_sweep", v): seeded(SWEEP_SEEDS, nominal, v=v, solver=solver or "alternating") for v in V_VALUES}
    for name, (scheme, policy, own) in SCHEMES.items():
        jobs["stressed", name] = seeded(STRESSED_SEEDS, stressed, scheme=scheme, policy=policy, solver=solver or own)
    jobs["ceiling", None] = seeded(STRESSED_SEEDS, _bound, reserve_wh=None)
    jobs |= {("lyapunov", v): seeded(FRONTIER_SEEDS, stressed, v=v) for v in FRONTIER_V}
    for reserve in FRONTIER_RESERVES_WH:
        jobs["lookahead", reserve] = seeded(FRONTIER_SEEDS, stressed, policy="lookahead", reserve_wh=reserve)
        jobs["bound", reserve] = seeded(FRONTIER_SEEDS, _bound, reserve_wh=reserve)
    return jobs


def _pooled(runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
    pooled: dict[str, Any] = {"seeds": len(runs)}
    for key in runs[0]:
        values = [run[key] for run in runs]
        if key in _COUNTED:
            pooled[key] = sum(values)
        else:
            pooled[key], pooled[f"{key}_ci95"] = mean_and_interval(values)
    return pooled


def reproduce(solver: str | None, workers: int, progress: Progress) -> dict[str, Any]:
    """With no `solver`, each scheme gets the one that the paper used. The frontiers always use `exact`."""
    if solver not in (None, *SOLVERS):
        raise InputError(f"unknown solver {solver!r}. {suggest(str(solver), SOLVERS)}")
    jobs = _jobs(solver)
    results: dict[int, dict[str, Any]] = {}
    flat = [job for group in jobs.values() for job in group]
    for index, result in all_results(run_tasks(_perform, flat, Workers(workers))):
        results[index] = result
        progress(len(results), len(flat))
    ordered = (results[index] for index in range(len(flat)))
    runs = {key: [next(ordered) for _ in group] for key, group in jobs.items()}
    validation = runs.pop(("validation", None))[0]
    ceiling = _pooled(runs["ceiling", None])

    def series(part: str, setting: str) -> list[dict[str, Any]]:
        return [{setting: value} | _pooled(group) for (name, value), group in runs.items() if name == part]

    stressed = {row.pop("scheme"): row for row in series("stressed", "scheme")}
    for name, row in stressed.items():
        row["from_paper"] = name in published.STRESSED
        if "rsma" in SCHEMES[name][0]:
            row["below_bound_pct"] = 100 * (1 - row["ee_mbit_per_j"] / ceiling["ee_mbit_per_j"])
    data: dict[str, Any] = {
        "solver": solver or "paper",
        "stressed": stressed,
        "v_sweep": series("v_sweep", "v"),
        "cross_validation": validation,
    }
    frontier = {
        name: series(name, "v" if name == "lyapunov" else "reserve_wh") for name in ("lyapunov", "lookahead", "bound")
    }
    each = [
        {"experiment": part, "case": case, "seed": seed + 1} | run
        for (part, case), group in runs.items()
        for seed, run in enumerate(group)
    ]
    failures = sum(run.get("solver_failures", 0) for run in each) + validation["failures"]
    data["warnings"] = (
        [f"A solver failed in {failures:,} slots, where its last feasible point was used."] if failures else []
    )
    return data | {"bound": ceiling, "frontier": frontier, "comparison": _comparison(data), "runs": each}


def _comparison(data: dict[str, Any]) -> list[dict[str, Any]]:
    """Published beside measured, a row for each figure that the paper prints."""
    cases = [(f"stressed {name}", row, published.STRESSED.get(name)) for name, row in data["stressed"].items()]
    cases += [(f"nominal V = {row['v']:g}", row, published.V_SWEEP.get(row["v"], {})) for row in data["v_sweep"]]
    cases.append(("cross-validation", data["cross_validation"], published.CROSS_VALIDATION))
    return [
        {
            "case": case + " (not from the paper)" * (printed is None),
            "figure": key,
            "published": value,
            "measured": row[key],
            "ci95": row.get(f"{key}_ci95"),
        }
        for case, row, printed in cases
        for key, value in (dict.fromkeys(_AVERAGED[:3]) if printed is None else printed).items()
    ]
