"""Settings of the [traffic] table: how much the regions ask for, and when."""

from typing import Annotated, Any

from pydantic import Field

from orbitsim.base.clock import parse_duration
from orbitsim.scenario.applies import When
from orbitsim.scenario.fields import Amount, Duration, NoneWord, SettingsTable
from orbitsim.scenario.service import Region

ASSUMED_KBPS_PER_PERSON = 0.02


def _asks_by_population(scenario: Any) -> bool:
    regions = scenario.service.regions
    return not isinstance(regions, list) or any(one.population and one.demand_mbps is None for one in regions)


_POPULATION = When("a region's demand comes from its `population`", _asks_by_population)
_CAN_WAIT = When(
    "it is at least `time.slot_s`",
    lambda s: s.traffic.max_delay is None or parse_duration(s.traffic.max_delay) >= s.time.slot_s * (1 - 1e-9),
)


class TrafficSettings(SettingsTable):
    kbps_per_person: Annotated[Amount | None, NoneWord, _POPULATION] = None
    """Peak demand for each inhabitant of a region with a `population`. Default: 0.02, an assumption."""
    profile: Annotated[Annotated[list[Amount], Field(min_length=24, max_length=24)] | None, NoneWord] = None
    """24 factors on the peak demand, one for each hour of local mean solar time from midnight. Default: all 1."""
    max_delay: Annotated[Duration | None, NoneWord, _CAN_WAIT] = None
    """What a slot does not serve waits, oldest first, and is lost after this long. Default: it is lost at once."""

    def peak_mbps(self, region: Region) -> float:
        if region.demand_mbps is not None:
            return region.demand_mbps
        each_kbps = ASSUMED_KBPS_PER_PERSON if self.kbps_per_person is None else self.kbps_per_person
        return (region.population or 0.0) * each_kbps / 1e3


def has_demand(regions: list[Region]) -> bool:
    return any(region.demand_mbps is not None or region.population is not None for region in regions)
