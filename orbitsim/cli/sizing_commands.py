"""The `orbitsim size` command."""

from typing import Annotated, Any

from typer import Option

import orbitsim
from orbitsim.cli import options
from orbitsim.cli.options import Json, Out, Overwrite, ScenarioName, Scheduler, Settings
from orbitsim.cli.terminal import print_answers, print_json, progress_bar

_COLUMNS = {
    "panel_case": "Panel case",
    "battery_case": "Battery case",
    "whole_window": "Whole window",
    "peak_w": "Peak",
}


def size(
    scenario: ScenarioName,
    load_w: Annotated[
        float | None, Option(metavar="W", help="A constant load in place of the bus, circuits and power.loads.")
    ] = None,
    max_depth: Annotated[
        float | None,
        Option(metavar="D", help="Size panel and battery together, for this depth of discharge: 0.3 for 30%."),
    ] = None,
    margin: Annotated[float, Option(metavar="M", help="Add this share to the load: 0.2 for 20%.")] = 0.0,
    deliver: Annotated[
        float | None,
        Option(metavar="S", help="Size with the traffic, to deliver this share of what unlimited energy would: 0.95."),
    ] = None,
    life: Annotated[
        str | None,
        Option(metavar="TIME", help="With --deliver: the hardware's age, such as 5y. Default: the duration."),
    ] = None,
    w_per_kg: Annotated[float | None, Option(metavar="X", help="With --deliver: of the panel. Default: 50.")] = None,
    wh_per_kg: Annotated[
        float | None, Option(metavar="X", help="With --deliver: of the battery. Default: 150.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="With --deliver: local processes. Default: two if that is faster.")
    ] = None,
    scheduler: Scheduler = None,
    settings: Settings = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Size battery and panel for the worst case, or for a service.

    The scenario's duration is the mission's life. Writes sizing.csv and report.html. With --deliver, it runs the
    scenario to find the lightest hardware for the whole fleet, and also writes sized.toml.
    """
    from orbitsim.report.saved_page import SIZING_PAGE, load_page, sizing_report_name

    out = options.folder(out, scenario, "-sizing", overwrite=overwrite)
    with progress_bar("Sizing") as progress:
        found = orbitsim.size(
            scenario,
            options.overrides(settings),
            load_w=load_w,
            max_depth=max_depth,
            margin=margin,
            deliver=deliver,
            life=life,
            w_per_kg=w_per_kg,
            wh_per_kg=wh_per_kg,
            workers=workers,
            scheduler=scheduler,
            out=out,
            overwrite=overwrite,
            progress=progress,
        )
    if as_json:
        return print_json(found)
    page = load_page(out / SIZING_PAGE)
    print_answers(f"{page.subtitle}:", page.answers)
    if deliver is None:
        _print_budget(*page.tables["budget"])
        print(f"Each satellite: {out / 'sizing.csv'}")
    else:
        print(f"Scenario with this hardware: {out / 'sized.toml'}")
    print(f"Report: {out / sizing_report_name(out)}")


def _print_budget(title: str, rows: list[dict[str, Any]]) -> None:
    def cell(value: Any) -> str:
        return f"{round(value, 2) + 0.0:,.2f}" if isinstance(value, float) else "" if value is None else str(value)

    print(f"{title}:")
    for row in ({"item": ""} | _COLUMNS, *rows):
        print(f"  {row['item']:<36}{''.join(f' {cell(row[column]):>13}' for column in _COLUMNS)}".rstrip())
