"""The commands that study many satellites or many runs."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import orbitsim
from orbitsim.cli import options
from orbitsim.cli.options import (
    Json,
    Out,
    Overwrite,
    Processes,
    Resume,
    ScenarioName,
    Scheduler,
    Settings,
    SkipBad,
)
from orbitsim.cli.terminal import print_answers, print_json, print_table, progress_bar


def eclipses(
    elements: Annotated[str, Argument(help="An element file, a bundled name, or a scenario.")],
    duration: Annotated[str | None, Option(metavar="D", help="Such as 365d. A scenario has its own.")] = None,
    start: Annotated[str | None, Option(metavar="T", help="ISO 8601. Default: the median epoch.")] = None,
    propagation: Annotated[str | None, Option(metavar="P", help="sgp4 (default) or station-kept.")] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write every interval here.")] = None,
    settings: Settings = None,
    skip_bad: SkipBad = False,
    workers: Annotated[int | None, Option(metavar="N", help="Local processes. Default: several for a shell.")] = None,
    scheduler: Scheduler = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Find every eclipse, with beta angles and seasons."""
    from orbitsim.report.wording import eclipse_answers, eclipse_scope

    out = options.folder(out, elements, "-eclipses", overwrite=overwrite)
    overrides = options.overrides(settings) | ({"constellation.skip_bad": True} if skip_bad else {})
    chosen: dict[str, Any] = {
        "start": start,
        "propagation": propagation,
        "workers": workers,
        "scheduler": scheduler,
    }
    with progress_bar("Searching") as progress:
        study = orbitsim.eclipses(
            elements,
            duration,
            overrides=overrides,
            out=out,
            csv=csv,
            overwrite=overwrite,
            progress=progress,
            **chosen,
        )
    if as_json:
        return print_json(study.summary)
    print_answers(eclipse_scope(study.summary), eclipse_answers(study.summary))
    print_table(study.summary["lost"], 10)
    print(f"Report: {out / 'report.html'}")


def size(
    scenario: ScenarioName,
    load_w: Annotated[float | None, Option(metavar="W", help="The constant load. Default: bus and circuits.")] = None,
    settings: Settings = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Size the battery and the panel for the worst case."""
    out = options.folder(out, scenario, "-sizing", overwrite=overwrite)
    with progress_bar("Sizing") as progress:
        rows = orbitsim.size(
            scenario,
            options.overrides(settings),
            load_w=load_w,
            out=out,
            overwrite=overwrite,
            progress=progress,
        )
    if as_json:
        return print_json(rows)
    battery = max(rows, key=lambda row: row["capacity_wh"])
    panel = max(rows, key=lambda row: float("inf") if row["solar_w"] is None else row["solar_w"])
    watts = "none suffices" if panel["solar_w"] is None else f"{panel['solar_w'] + 0.005:.2f} W"
    answers = [
        (
            "Least battery",
            f"{battery['capacity_wh'] + 0.005:.2f} Wh",
            f"with the scenario's panel; satellite {battery['satellite']} at {battery['capacity_time']}",
        ),
        (
            "Least panel",
            watts,
            f"with the scenario's battery; satellite {panel['satellite']} at {panel['solar_time']}",
        ),
    ]
    load = f"{battery['load_w']:g} W" if len({row["load_w"] for row in rows}) == 1 else "their own loads"
    print_answers(f"To keep all {len(rows):,} satellites above their floor at {load}:", answers)
    print(f"Each satellite: {out / 'sizing.csv'}")


def shares(
    scenario: ScenarioName,
    satellites: Annotated[str, Option(metavar="A,B,C", help="One cluster, by catalogue numbers or names.")] = "",
    settings: Settings = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Compute offline power shares, with their error."""
    out, named = (
        options.folder(out, scenario, "-shares", overwrite=overwrite),
        [one.strip() for one in satellites.split(",") if one.strip()],
    )
    with progress_bar("Forming clusters") as progress:
        clusters = orbitsim.shares(
            scenario,
            options.overrides(settings),
            satellites=named,
            out=out,
            overwrite=overwrite,
            progress=progress,
        )
    if as_json:
        return print_json({"clusters": clusters})
    formats = {"satellites": "{}", "share": "{:.4f}", "error": "{:.0e}"}
    print_table(
        [row | {key: " ".join(map(form.format, row[key])) for key, form in formats.items()} for row in clusters],
        15,
    )
    print(f"Table, JSON and plot: {out}")


def bound(
    scenario: ScenarioName,
    reserve_wh: Annotated[
        float | None, Option(metavar="WH", help="The level to stay above. Default: the floor.")
    ] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Compare the policies with a clairvoyant bound."""
    with progress_bar("Bounding") as progress:
        found = orbitsim.bound(scenario, options.overrides(settings), reserve_wh=reserve_wh, progress=progress)
    if as_json:
        return print_json(found)
    print(f"No controller that holds the reserve passes {found['bound_ee_mbit_per_j']:.4f} Mbit/J.")
    print_table([{"policy": name} | row for name, row in found["policies"].items()])


def sweep(
    scenario: ScenarioName,
    vary: Annotated[list[str] | None, Option(metavar="KEY=A,B,C", help="A key and its values; repeatable.")] = None,
    seeds: Annotated[int, Option(metavar="N", help="Seeds for each combination.")] = 1,
    settings: Settings = None,
    workers: Processes = None,
    scheduler: Scheduler = None,
    out: Out = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run scenario keys against seeds, here or on Dask."""
    from orbitsim.report.study_pages import sweep_table

    out = options.folder(out, scenario, "-sweep", resume, overwrite)
    chosen: dict[str, Any] = {
        "workers": workers,
        "scheduler": scheduler,
        "resume": resume,
        "overwrite": overwrite,
    }
    with progress_bar("Sweeping", resumable=True) as progress:
        result = orbitsim.sweep(
            scenario,
            options.variations(vary),
            seeds=seeds,
            overrides=options.overrides(settings),
            out=out,
            progress=progress,
            **chosen,
        )
    if as_json:
        print_json([{key: None if value != value else value for key, value in row.items()} for row in result.means])
    else:
        print_table(sweep_table(result), 40)
        print(f"Report: {out / 'report.html'}")
    if not result["runs"].any():
        raise Exit(1)


def paper(
    solver: Annotated[str | None, Option(help="exact, alternating or slsqp. Default: those the paper used.")] = None,
    workers: Processes = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Reproduce the paper's experiments and figures."""
    out = options.folder(out, "paper", overwrite=overwrite)
    with progress_bar("Reproducing") as progress:
        data = orbitsim.paper(solver, out=out, overwrite=overwrite, workers=workers, progress=progress)
    if as_json:
        return print_json(data)
    print_table(data["comparison"])
    print(f"Report: {out / 'report.html'}")
