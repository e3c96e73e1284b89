"""The commands around a single run."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import orbitsim
from orbitsim.base.files import bundled
from orbitsim.cli.options import Json, Out, Overwrite, Resume, ScenarioName, Settings, folder, overrides
from orbitsim.cli.terminal import print_answers, print_json, print_output, progress_bar, size_on_disk


def bundled_note() -> str:
    """Ends the help of `run`."""
    return f"Bundled: {', '.join(bundled('scenarios', '.toml'))}. `orbitsim init --list` describes each."


def run(
    scenario: ScenarioName,
    settings: Settings = None,
    out: Out = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Simulate a scenario.

    Writes run.h5, summary.json and report.html.
    """
    from orbitsim.report.run_answers import run_answers, run_scope

    out = folder(out, scenario, "", resume, overwrite)
    with progress_bar("Simulating", resumable=True) as progress:
        summary = orbitsim.run(
            scenario, overrides(settings), out=out, resume=resume, overwrite=overwrite, progress=progress
        ).summary
    if as_json:
        return print_json(summary)
    print_answers(run_scope(summary), run_answers(summary))
    print_output(out)


def init(
    name: Annotated[
        str, Argument(help="A bundled scenario to start from, or a name for a copy of starlink.")
    ] = "scenario",
    out: Annotated[Path | None, Option(metavar="FILE", help="Default: NAME.toml.")] = None,
    short: Annotated[bool, Option("--short", help="Leave out the commented list of every key.")] = False,
    only_list: Annotated[bool, Option("--list", help="Describe the bundled scenarios, and write nothing.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Write a scenario to edit, or list the bundled ones."""
    if only_list:
        return _print_scenarios()
    stem = name.removesuffix(".toml")
    template = stem if stem in bundled("scenarios", ".toml") else "starlink"
    path = orbitsim.init(out or f"{stem}.toml", template=template, short=short, overwrite=overwrite)
    print(f"Wrote {path}, a copy of {template}. Edit it, then: orbitsim run {path}")
    if template != stem:
        print("\nTo start from another bundled scenario: orbitsim init NAME")
        _print_scenarios()


def _print_scenarios() -> None:
    from orbitsim.scenario.catalogue import descriptions

    described = descriptions()
    width = max(map(len, described))
    for name, sentence in described.items():
        print(f"  {name:<{width}}  {sentence}".rstrip())


def report(
    results: Annotated[list[Path], Argument(metavar="DIR...", help="One result, or several runs to compare.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Default: the result's own, or a new one under outputs/.")
    ] = None,
    export: Annotated[bool, Option("--export", help="Also write figures (PNG, PDF) and tables (CSV).")] = False,
    excel: Annotated[
        bool, Option("--excel", help="Export, with CSV files marked so that Excel reads their accents.")
    ] = False,
    czml: Annotated[Path | None, Option(metavar="FILE", help="Also write the run for the Cesium globe.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Redraw a report, or compare runs."""
    if czml:
        if len(results) > 1:
            raise orbitsim.InputError("--czml writes one run. Name a single folder.")
        written = orbitsim.write_czml(results[0], czml, overwrite=overwrite)
        print(f"For Cesium: {written} ({size_on_disk(written)})")
    out = folder(out, "comparison", overwrite=overwrite) if len(results) > 1 else out
    path = orbitsim.write_report(*results, out=out, export=export, excel=excel, overwrite=overwrite)
    print(f"Report: {path}" + f"\nFigures and tables: {path.parent / 'export'}" * (export or excel))


def solve(
    file: Annotated[Path, Argument(help="Slot problems, one JSON object a line.")],
    solver: Annotated[str, Option(help="exact, alternating or slsqp.")] = "exact",
    scheme: Annotated[
        str, Option(help="rsma, reduced-rsma, optimal-noma or tdma; or the paper's restricted noma or oma.")
    ] = "rsma",
) -> None:
    """Solve slot problems, and print a JSON line for each.

    A line with `decoders` is a stream problem: it lists its own streams, and who decodes each.
    """
    for answer in orbitsim.solve(file, solver, scheme=scheme):
        print(json.dumps(answer))
