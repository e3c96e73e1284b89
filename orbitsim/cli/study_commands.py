"""The commands that study many clusters or many runs."""

from typing import Annotated, Any

from typer import Exit, Option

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
)
from orbitsim.cli.terminal import print_answers, print_json, print_output, print_table, progress_bar


def shares(
    scenario: ScenarioName,
    satellites: Annotated[str, Option(metavar="A,B,C", help="One cluster, by catalogue numbers or names.")] = "",
    settings: Settings = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Compute offline power shares, with their error."""
    out = options.folder(out, scenario, "-shares", overwrite=overwrite)
    named = [one.strip() for one in satellites.split(",") if one.strip()]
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
    bound_mbit_per_j = found["bound_ee_mbit_per_j"]
    print(f"No controller that holds the reserve passes a mean slot efficiency of {bound_mbit_per_j:.4g} Mbit/J.")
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
    from orbitsim.studies.local_workers import local_cores, local_workers

    cases = seeds * options.combinations(vary)
    chosen: dict[str, Any] = {
        "workers": workers,
        "scheduler": scheduler,
        "resume": resume,
        "overwrite": overwrite,
    }
    count = 1 if scheduler else min(local_cores() if workers is None else workers, cases)
    with local_workers(count) as local, progress_bar("Sweeping", resumable=True) as progress:
        local.preload("orbitsim.studies.cases")
        out = options.folder(out, scenario, "-sweep", resume, overwrite)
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
        from orbitsim.report.sweep_page import sweep_table

        print_table(sweep_table(result), 40)
        print_output(out)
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
    from orbitsim.report.study_pages import FITTED_TRAJECTORY, paper_answers, paper_scope, paper_table

    out = options.folder(out, "paper", overwrite=overwrite)
    with progress_bar("Reproducing") as progress:
        data = orbitsim.paper(solver, out=out, overwrite=overwrite, workers=workers, progress=progress)
    if as_json:
        return print_json(data)
    print_answers(paper_scope(data), paper_answers(data))
    print(FITTED_TRAJECTORY)
    print_table(paper_table(data))
    print_output(out)
