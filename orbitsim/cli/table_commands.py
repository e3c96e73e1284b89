"""The commands that write geometry as tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from orbitsim.base.errors import InputError
from orbitsim.cli.options import Overwrite, ScenarioName, Settings, overrides
from orbitsim.cli.terminal import print_table, progress_bar, size_on_disk

if TYPE_CHECKING:
    from orbitsim.results.table import Table

Csv = Annotated[Path | None, Option(metavar="FILE", help="Write every row here. Default: print the first few.")]
_ROWS_PRINTED = 10


def passes(
    scenario: ScenarioName,
    csv: Csv = None,
    names: Annotated[bool, Option("--names", help="Add the columns satellite_name and region_name.")] = False,
    settings: Settings = None,
    overwrite: Overwrite = False,
) -> None:
    """List each satellite's passes over each region.

    The columns are satellite, region, rise, culmination, set, max_elevation_deg, duration_s, rise_azimuth_deg and
    set_azimuth_deg. A pass is the time above the region's mask at its centre, clipped to the scenario's window.
    """
    from orbitsim.api.tables import load_for_passes, passes

    loaded = load_for_passes(scenario, overrides(settings))
    _refuse_input(csv, (scenario, loaded.constellation.elements), "passes")
    _give(passes(loaded, names=names), "passes", csv, overwrite)


def links(
    run: Annotated[Path, Argument(metavar="RUN", help="The folder or run.h5 of a run at full detail.")],
    csv: Csv = None,
    overwrite: Overwrite = False,
) -> None:
    """List a run's links, with direction, Doppler and delay.

    There is a row for each slot, user and member of that user's cluster. The columns are time, region, user,
    satellite, range_km, azimuth_deg, elevation_deg, doppler_hz, delay_ms and path_loss_db.
    """
    from orbitsim.api.tables import links

    _give(links(run), "links", csv, overwrite)


def routes(
    scenario: ScenarioName,
    csv: Csv = None,
    pair: Annotated[
        list[str] | None, Option(metavar="A,B", help="Only these two regions, by index or name. May be repeated.")
    ] = None,
    path: Annotated[bool, Option("--path", help="Add the column path: the satellites on the way.")] = False,
    settings: Settings = None,
    overwrite: Overwrite = False,
) -> None:
    """List the round trip between each two regions, over the lasers.

    There is a row for each slot and pair. The columns are time, from, to, round_trip_ms and hops; the last two are
    empty where there is no path. It needs no demand and no batteries.
    """
    from orbitsim.api.routes import load_for_routes, routes
    from orbitsim.studies.routes import split_pair

    loaded = load_for_routes(scenario, overrides(settings))
    _refuse_input(csv, (scenario, loaded.constellation.elements), "routes")
    pairs = [split_pair(text, loaded.service.places()) for text in pair] if pair else None
    _give(routes(loaded, pairs=pairs, path=path), "routes", csv, overwrite)


def _refuse_input(csv: Path | None, sources: tuple[object, ...], what: str) -> None:
    inputs = [Path(name).expanduser() for name in sources if isinstance(name, str)]
    if csv and csv.exists() and any(path.exists() and path.samefile(csv) for path in inputs):
        raise InputError(f"{csv} is this command's input. Choose another name for the {what}.")


def _give(table: "Table", what: str, csv: Path | None, overwrite: bool) -> None:
    if csv:
        with progress_bar(f"Listing {what}") as progress:
            rows = table.to_csv(csv, overwrite=overwrite, progress=progress)
        print(f"Wrote {rows:,} row{'s' * (rows != 1)} to {csv} ({size_on_disk(csv.expanduser())})")
        return
    with progress_bar(f"Listing {what}"):
        first = table.first_rows(_ROWS_PRINTED + 1)
    print_table(
        [{name: str(cell) if cell == cell else "" for name, cell in row.items()} for row in first[:_ROWS_PRINTED]]
    )
    if len(first) > _ROWS_PRINTED:
        print(f"These are the first {_ROWS_PRINTED}. To write them all, add --csv {what}.csv")
    elif not first:
        print(f"There are no {what}.")
