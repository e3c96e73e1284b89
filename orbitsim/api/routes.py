"""Round trips between places."""

from collections.abc import Sequence
from contextlib import suppress

from orbitsim.api.common import Overrides, load_scenario
from orbitsim.base.errors import InputError
from orbitsim.results.table import Table
from orbitsim.scenario.loading import ScenarioSource
from orbitsim.scenario.settings import Scenario
from orbitsim.studies.routes import PlacePair, route_table


def routes(
    scenario: ScenarioSource,
    overrides: Overrides = None,
    *,
    pairs: Sequence[PlacePair] | None = None,
    path: bool = False,
) -> Table:
    """Find the round trip between each two regions, by the shortest path over the lasers, at the start of each slot.

    A path goes up to any satellite above the mask at one region's centre, and down from any above the other's. Places
    do not relay. There is no traffic and no battery, but a satellite in a planned outage or failed is left out. The
    lasers are those of `[network]`, or its defaults.

    Args:
        scenario: Anything that `load_scenario` takes.
        overrides: Dotted keys and their values, such as `{"network.lasers": 3}`.
        pairs: Only these pairs of regions, each by its index or its name. Default: every pair.
        path: Add the column `path`: the catalogue numbers on the way from `from` to `to`, separated by spaces.

    Returns:
        A `Table` with a row for each slot and pair. Its columns are `time` (UTC), `from` and `to` (indices of regions,
        the lower first), `round_trip_ms` (propagation alone) and `hops` (laser links on the way). Where there is no
        path, the last two are NaN.

    >>> found = orbitsim.routes("starlink-cities", {"time.duration": "1min"}, pairs=[("London", "New York City")])
    >>> found.to_pandas()["round_trip_ms"].between(37, 80).tolist()
    [True, True]
    """
    return route_table(load_for_routes(scenario, overrides), pairs, path)


def load_for_routes(scenario: ScenarioSource, overrides: Overrides) -> Scenario:
    """A scenario that was made for a battery study may be given places, though it could serve them no traffic."""
    try:
        return load_scenario(scenario, overrides)
    except InputError:
        with suppress(InputError):
            return load_scenario(scenario, {**(overrides or {}), "power.circuit_w": 1.0})
        raise
