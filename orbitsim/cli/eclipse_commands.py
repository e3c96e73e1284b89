"""The `orbitsim eclipses` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import orbitsim
from orbitsim.cli import options
from orbitsim.cli.options import (
    Json,
    Out,
    Overwrite,
    Scheduler,
    Settings,
    SkipBad,
)
from orbitsim.cli.terminal import print_answers, print_json, print_output, print_table, progress_bar


def eclipses(
    elements: Annotated[str, Argument(help="An element file, a bundled name, or a scenario.")],
    duration: Annotated[str | None, Option(metavar="D", help="Such as 365d. A scenario has its own.")] = None,
    start: Annotated[str | None, Option(metavar="T", help="ISO 8601. Default: the median epoch.")] = None,
    propagation: Annotated[str | None, Option(metavar="P", help="sgp4 (default), station-kept or decay.")] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write every interval here.")] = None,
    settings: Settings = None,
    skip_bad: SkipBad = False,
    renumber: Annotated[bool, Option("--renumber", help="Keep satellites that share a number apart.")] = False,
    workers: Annotated[int | None, Option(metavar="N", help="Local processes. Default: several for a shell.")] = None,
    scheduler: Scheduler = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Find eclipses, beta angles, seasons and the Moon's shadow."""
    from orbitsim.report.eclipse_page import eclipse_answers, eclipse_scope

    out = options.folder(out, elements, "-eclipses", overwrite=overwrite)
    switches = {"constellation.skip_bad": skip_bad, "constellation.renumber": renumber}
    overrides = options.overrides(settings) | {key: True for key, on in switches.items() if on}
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
    print_output(out)
