"""Sizing a battery and a panel."""

from pathlib import Path
from typing import Any

import tomli_w

from orbitsim.api.common import Overrides, load_scenario, noting
from orbitsim.base.errors import InputError, warn
from orbitsim.base.files import write_text
from orbitsim.base.progress import Progress, silent
from orbitsim.base.tables import write_records
from orbitsim.plan.idle_keys import warn_of_idle_keys
from orbitsim.plan.settle import make_plan
from orbitsim.plan.sources import scenario_elements
from orbitsim.report.delivery_page import delivery_page, delivery_record
from orbitsim.report.page import Page, Records
from orbitsim.report.saved_page import SIZING_PAGE, save_page, sizing_report_name
from orbitsim.report.sizing_page import sizing_page
from orbitsim.results.folder import claim
from orbitsim.scenario.loading import ScenarioSource
from orbitsim.studies.delivery.hardware import ServiceGoal
from orbitsim.studies.delivery.study import ServiceSizing, size_for_service
from orbitsim.studies.fleet_sizing import Demands, size_platforms
from orbitsim.studies.notices import warn_of_orbits
from orbitsim.studies.sizing_cautions import sizing_warnings


def size(
    scenario: ScenarioSource,
    overrides: Overrides = None,
    *,
    load_w: float | None = None,
    max_depth: float | None = None,
    margin: float = 0.0,
    deliver: float | None = None,
    life: str | None = None,
    w_per_kg: float | None = None,
    wh_per_kg: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Any:
    """Find the least panel and battery: of each satellite for its loads, or with `deliver`, of the fleet for a service.

    Without `deliver`, `time.duration` is the mission's life, the harvest is the worst case, and the load is the bus,
    the circuits and `power.loads`. With it, the scenario is run on trial hardware as that is at end of life.

    Args:
        scenario: anything that `load_scenario` takes.
        overrides: dotted keys and their values.
        load_w: a constant load in place of them all (W). Not with `deliver`.
        max_depth: the deepest discharge, as a share of the capacity left at end of life.
        margin: a share to add to the load: 0.2 for 20%. Not with `deliver`.
        deliver: the share to deliver of the bits that unlimited energy would. The next five need it.
        life: the age at which the hardware must still do so, such as "5y". Default: the scenario's duration.
        w_per_kg: the panel's power for its mass, which is what it costs. Default: 50, an assumption.
        wh_per_kg: likewise the battery's capacity. Default: 150.
        workers: the number of local processes, of which two are used. Default: two where that saves time.
        scheduler: the address of a Dask scheduler to use in their place.
        out: a folder for sizing.csv and a report, and with `deliver` for sized.toml.
        overwrite: replace files that are already there.
        progress: called with the work done and its total.

    Returns:
        A record for each satellite, as docs/sizing.md lists. Its `solar_w` is the least new panel, in W, that could go
        on for ever, or None where none is enough. With `max_depth`, `capacity_wh` is the new battery, in Wh, to go with
        that panel. Without it, each size goes with the scenario's other part, and `capacity_wh` is what holds the
        floor at end of life. With `deliver` there is one record, not a list, with the new `solar_w` and `capacity_wh`.

    >>> row = orbitsim.size("paper-nominal", {"power.harvest_error_w": 0}, load_w=30, max_depth=0.25)[0]
    >>> round(row["solar_w"], 1), round(row["capacity_wh"], 1)
    (51.6, 34.0)
    """
    demands = Demands(load_w=load_w, max_depth=max_depth, margin=margin)
    service = {"life": life, "w_per_kg": w_per_kg, "wh_per_kg": wh_per_kg}
    given = {name: value for name, value in service.items() if value is not None}
    if deliver is None:
        if given or workers is not None or scheduler:
            raise InputError("a life, masses, workers and a scheduler are for sizing with the traffic. Give --deliver.")
        return _size_for_loads(scenario, overrides, demands, out, overwrite, progress)
    if load_w is not None or margin:
        raise InputError("--deliver runs the scenario's own loads. Put --load-w or --margin into power.bus_w.")
    goal = ServiceGoal(deliver, max_depth, **given)  # type: ignore[arg-type]
    with noting() as notes:
        settings = load_scenario(scenario, overrides)
        sets = scenario_elements(settings)
        warn_of_idle_keys(settings, sets)
    report = sizing_report_name(out or "")
    with claim(out, ("sizing.csv", SIZING_PAGE, "sized.toml", report), overwrite) as folder:
        sizing = size_for_service(settings, sets, goal, workers, scheduler, progress)
        notes = list(dict.fromkeys(notes + sizing.warnings))
        if folder:
            write_text(folder / "sized.toml", _sized_toml(sizing))
            _write(folder, [delivery_record(sizing)], delivery_page(sizing, folder.resolve().name, notes), report)
    for text in notes:
        warn(text)
    return delivery_record(sizing)


def _size_for_loads(
    scenario: ScenarioSource,
    overrides: Overrides,
    demands: Demands,
    out: str | Path | None,
    overwrite: bool,
    progress: Progress,
) -> Records:
    with noting() as notes:
        settings = load_scenario(scenario, overrides)
        plan = make_plan(settings)
        warn_of_orbits(plan)
        warn_of_idle_keys(settings, plan.sets)
    report = sizing_report_name(out or "")
    with claim(out, ("sizing.csv", SIZING_PAGE, report), overwrite) as folder:
        sizing = size_platforms(plan, demands, progress)
        notes += sizing_warnings(sizing)
        if folder:
            _write(folder, sizing.rows, sizing_page(sizing, folder.resolve().name, notes), report)
    for text in notes:
        warn(text)
    return sizing.rows


def _write(folder: Path, rows: Records, page: Page, report: str) -> None:
    write_records(folder / "sizing.csv", rows)
    save_page(page, folder / SIZING_PAGE)
    page.write(folder / report)


def _sized_toml(sizing: ServiceSizing) -> str:
    best = sizing.best
    return (
        f"# A panel of {best.hardware.solar_w:g} W and a battery of {best.new_wh:g} Wh, sized to deliver "
        f"{100 * sizing.outfitter.goal.share:g}% of what unlimited energy would.\n"
        f"# They are as at the end of a life of {sizing.outfitter.years:.3g} years: any ageing is in solar_scale and "
        "capacity_wh.\n\n" + tomli_w.dumps(sizing.outfitter.settings(best.hardware))
    )
