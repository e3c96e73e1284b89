"""Shares, the bound, sweeps and the paper."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from orbitsim.api.common import Overrides, load_scenario
from orbitsim.base.errors import InputError, warn
from orbitsim.base.files import write_json
from orbitsim.base.progress import Progress, silent
from orbitsim.base.tables import write_csv, write_records
from orbitsim.report.page import Page
from orbitsim.report.study_pages import paper_page, shares_figure
from orbitsim.report.sweep_page import sweep_page
from orbitsim.results.folder import claim, clear
from orbitsim.results.sweep_result import JOURNAL, Sweep
from orbitsim.scenario.loading import ScenarioSource
from orbitsim.scenario.service_cautions import service_cautions
from orbitsim.studies.cluster_shares import cluster_shares
from orbitsim.studies.local_workers import local_cores, local_workers
from orbitsim.studies.sweep import SweepPlan, run_sweep
from orbitsim.studies.workers import Workers, all_results, run_tasks

_SWEEP_FILES = (
    "sweep.h5",
    "sweep.h5.partial",
    JOURNAL,
    "sweep.csv",
    "means.csv",
    "failed.csv",
    "report.html",
)


def shares(
    scenario: ScenarioSource,
    overrides: Overrides = None,
    *,
    satellites: Sequence[int | str] = (),
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> list[dict[str, Any]]:
    """Compute the offline power shares ξ of clusters, with their sampling error.

    Args:
        scenario: anything that `load_scenario` takes.
        overrides: dotted keys and their values.
        satellites: one cluster, by catalogue numbers or names. Default: every cluster that the scenario forms.
        out: a folder for shares.json, shares.csv, shares.png and shares.pdf.
        overwrite: replace files that are already there.
        progress: called with the work done and its total.

    Returns:
        A record for each cluster: `region`, `time`, and lists of `satellites`, `share` and `error`.

    >>> (cluster,) = orbitsim.shares("paper-nominal")
    >>> [round(share, 3) for share in cluster["share"]]
    [0.333, 0.333, 0.333]
    """
    settings = load_scenario(scenario, overrides)
    with claim(out, ("shares.json", "shares.csv", "shares.png", "shares.pdf"), overwrite) as folder:
        clusters = cluster_shares(settings, satellites, progress)
        if folder:
            write_json(folder / "shares.json", {"clusters": clusters})
            rows = (
                (index, row["region"], row["time"], *member)
                for index, row in enumerate(clusters)
                for member in zip(row["satellites"], row["share"], row["error"], strict=True)
            )
            write_csv(folder / "shares.csv", ("cluster", "region", "time", "satellite", "share", "error"), rows)
            for name in ("shares.png", "shares.pdf"):
                shares_figure(clusters).save(folder / name)
    for text in service_cautions(settings):
        warn(text)
    if not clusters:
        warn("No region ever sees a satellite, so no cluster forms.")
    return clusters


def bound(
    scenario: ScenarioSource,
    overrides: Overrides = None,
    *,
    reserve_wh: float | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Find the most mean EE that any controller could reach on a fixed cluster, and each policy's distance from it.

    That controller knows all gains and harvests ahead. A policy that does not hold the reserve can pass the bound.

    Args:
        scenario: anything that `load_scenario` takes.
        overrides: dotted keys and their values.
        reserve_wh: the level that every battery must stay above (Wh). Default: its floor.
        progress: called with the work done and its total.

    Returns:
        `bound_ee_mbit_per_j`, `reserve_wh`, and under `policies` each one's `ee_mbit_per_j`, `below_bound_pct`,
        `min_battery_wh` and `holds_reserve`.

    >>> orbitsim.bound("paper-stressed", reserve_wh=22)["policies"]["lookahead"]["holds_reserve"]
    True
    """
    from orbitsim.studies.bound import compare_policies

    settings = load_scenario(scenario, overrides)
    if settings.link.channel != "scalar" or settings.control.utility != "ee" or settings.service.admission:
        raise InputError(
            "the bound is on EE, for the scalar channel and without admission. Leave those at their defaults."
        )
    return compare_policies(settings, reserve_wh, progress)


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Sequence[Any]] | None = None,
    *,
    seeds: int = 1,
    overrides: Overrides = None,
    out: str | Path | None = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Sweep:
    """Run every combination of some scenario keys, each with several seeds.

    Args:
        scenario: anything that `load_scenario` takes.
        overrides: dotted keys and their values.
        vary: dotted keys, each with a list of its values.
        seeds: how many, counted up from the scenario's.
        out: a folder for sweep.h5, sweep.csv, means.csv, plots and report.html.
        resume: finish a sweep that was stopped in `out`.
        overwrite: replace files that are already there.
        workers: the number of local processes. Default: one for each core.
        scheduler: the address of a Dask scheduler to use in their place.
        progress: called with the work done and its total.

    Returns:
        A `Sweep`. A case that fails is recorded there, and the others go on.

    >>> found = orbitsim.sweep("paper-nominal", {"control.v": [1, 20]}, seeds=2, workers=1)
    >>> [(row["control.v"], row["runs"]) for row in found.means]
    [(1, 2), (20, 2)]
    """
    plan = SweepPlan(load_scenario(scenario, overrides), vary or {}, seeds)
    plan.warn_of_idle_keys()
    workers = local_cores() if workers is None else workers
    local = 1 if scheduler else min(workers, len(plan.groups) * seeds)
    with claim(out, _SWEEP_FILES, overwrite, resume) as folder, local_workers(local):
        if folder and not resume:
            clear(folder, _SWEEP_FILES)
        result = run_sweep(plan, folder, Workers(workers, scheduler), progress)
        if folder:
            clear(folder, ("failed.csv",))
            write_records(folder / "sweep.csv", result.cases)
            write_records(folder / "means.csv", result.means)
            page = sweep_page(result, folder.resolve().name)
            page.write(folder / "report.html")
            _export(page, folder, local)
    for text in result.warnings:
        warn(text)
    return result


def paper(
    solver: str | None = None,
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    progress: Progress = silent,
) -> dict[str, Any]:
    """Repeat the paper's experiments.

    Args:
        solver: "exact", "alternating" or "slsqp" for all of them. Default: those that the paper used.
        out: a folder for paper.json, runs.csv, comparison.csv, each panel as PNG and PDF, and report.html.
        overwrite: replace files that are already there.
        workers: the number of local processes. Default: one for each core.
        progress: called with the work done and its total.

    Returns:
        What paper.json holds. Its `comparison` has a row for each published figure, beside the measured one.
    """
    from orbitsim.studies.paper import reproduce

    workers = local_cores() if workers is None else workers
    files = "paper.json", "runs.csv", "comparison.csv", "report.html"
    with claim(out, files, overwrite) as folder, local_workers(workers):
        data = reproduce(solver, workers, progress)
        if folder:
            write_json(folder / "paper.json", data)
            write_records(folder / "runs.csv", data["runs"])
            page = paper_page(data)
            page.write(folder / "report.html")
            _export(page, folder, workers)
    for text in data["warnings"]:
        warn(text)
    return data


def _export(page: Page, folder: Path, workers: int) -> None:
    """The workers draw the figures, which can take longer than the cases did."""
    dataclasses.replace(page, figures={}).export(folder)
    pages = [Page("", "", figures={name: figure}) for name, figure in page.figures.items()]
    list(all_results(run_tasks(partial(Page.export, folder=folder.resolve()), pages, Workers(workers))))
