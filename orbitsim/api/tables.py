"""Geometry as tables."""

from contextlib import suppress
from pathlib import Path

from orbitsim.api.common import Overrides, load_scenario
from orbitsim.api.results import open_result
from orbitsim.base.errors import InputError
from orbitsim.results.links import link_table
from orbitsim.results.run_result import Run
from orbitsim.results.table import Table
from orbitsim.scenario.loading import ScenarioSource
from orbitsim.scenario.settings import Scenario
from orbitsim.studies.passes import pass_table

_FIT_FOR_TRAFFIC = {"power.circuit_w": 1.0, "time.slot_s": 60.0}  # no pass depends on these


def passes(scenario: ScenarioSource, overrides: Overrides = None, *, names: bool = False) -> Table:
    """Find every pass of a scenario's satellites over the centres of its regions. Nothing is simulated.

    A pass is a time during which a satellite is above the region's mask, without refraction. That is its own
    `min_elevation_deg`, which may vary with the azimuth, or else the service's.
    A pass that the start or the end of the scenario cuts is clipped there, and so is its culmination.

    Args:
        scenario: Anything that `load_scenario` takes.
        overrides: Dotted keys and their values, such as `{"service.min_elevation_deg": 10}`.
        names: Add the columns `satellite_name` and `region_name`.

    Returns:
        A `Table` with a row for each pass, in order of satellite, region and time. Its columns are `satellite`
        (catalogue number), `region` (index in the scenario), `rise`, `culmination` and `set` (UTC, to the
        millisecond), `max_elevation_deg`, `duration_s`, `rise_azimuth_deg` and `set_azimuth_deg` (from north through
        east).

    >>> found = orbitsim.passes({"constellation": {"elements": "iridium-next"}}).to_pandas()
    >>> bool((found["max_elevation_deg"] >= 25).all()), bool((found["rise"] < found["set"]).all())
    (True, True)
    """
    return pass_table(load_for_passes(scenario, overrides), names)


def load_for_passes(scenario: ScenarioSource, overrides: Overrides) -> Scenario:
    """A scenario that was made for a battery study may be given a ground station, though it could serve no traffic."""
    try:
        return load_scenario(scenario, overrides)
    except InputError:
        with suppress(InputError):
            return load_scenario(scenario, {**(overrides or {}), **_FIT_FOR_TRAFFIC})
        raise


def links(run: Run | str | Path) -> Table:
    """List the geometry of every link of a run, at the start of every slot.

    A link joins a user to a member of its region's cluster. It is listed in slots of outage too.

    Args:
        run: A `Run` with `output.detail = "full"`, or its folder or file.

    Returns:
        A `Table` with a row for each link and slot, in order of time, region and user. Its columns are `time` (UTC),
        `region` and `user` (indices), `satellite` (catalogue number), `range_km`, `azimuth_deg` (from north through
        east), `elevation_deg`, `doppler_hz` (at the run's carrier, positive on approach, for a terminal at rest on
        the ground), `delay_ms` (one way) and `path_loss_db` (in free space).

    >>> run = orbitsim.run({"constellation": {"elements": "oneweb"}, "time": {"duration": "5min"}})
    >>> orbitsim.links(run).to_pandas().shape  # 10 slots, 4 users and 3 satellites
    (120, 10)
    """
    result = open_result(run) if isinstance(run, str | Path) else run
    if not isinstance(result, Run):
        raise InputError("only a run has links. Give a Run, or the folder that `orbitsim run` wrote.")
    return link_table(result, result.scenario)
