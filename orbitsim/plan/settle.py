"""Everything that is settled before a run starts, with every limit checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import HOUR_S, parse_duration
from orbitsim.base.errors import InputError, import_extra
from orbitsim.control.plugins import is_registered, look_up
from orbitsim.elements.sets import ElementSet, histories
from orbitsim.link.atmosphere import check_itur
from orbitsim.link.stream_layout import BEAM_SCHEMES, stream_count
from orbitsim.orbits.propagation import Constellation
from orbitsim.plan.platform import make_platform
from orbitsim.plan.sources import fixed_members, scenario_elements, start_of
from orbitsim.scenario.link_realism import has_own_transmitter, takes_turns
from orbitsim.scenario.radio_checks import check_scheme
from orbitsim.scenario.service import Region
from orbitsim.scenario.settings import Scenario
from orbitsim.scenario.traffic import has_demand

SYNTHETIC_ORBIT_SLOTS = 96
MAX_WORKING_BYTES = 12e9
_VISIBILITY_S = HOUR_S / 2  # passes are predicted this far; longer ones are checked again by then
_BLOCK_CELLS = 1_500_000
_MAX_BLOCK_SLOTS = 360
_LEAST_BLOCK_CELLS = 200_000  # without traffic, a smaller block would spend its time on saving
_STEP_S = 10.0  # of a coarse look-ahead
_MOST_CELLS_AHEAD = 5_000_000  # satellites times slots; about 0.4 GB


class Coarse(NamedTuple):
    """Where slots are too short to look ahead in: the same run in longer steps."""

    plan: "Plan"
    stride: int  # slots in a step


@dataclass(frozen=True)
class Plan:
    scenario: Scenario  # resolved: the start, the horizon and a fixed cluster's members are filled in
    start: datetime
    constellation: Constellation | None  # None for the synthetic geometry
    catalog_numbers: Ints
    lost_s: Floats
    platform: np.ndarray
    regions: list[Region]
    users: int  # of the largest region
    streams: int  # of each region; 0 on the scalar channel
    has_demand: bool
    horizon: int  # slots of forecast past each block; 0 where nothing looks ahead
    ahead: int  # slots of positions past each block
    block_slots: int
    coarse: Coarse | None = None  # with one, `horizon` and `ahead` are at most 1

    def __deepcopy__(self, memo: dict[int, Any]) -> "Plan":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """The propagators cannot be pickled, so the plan is made again."""
        return make_plan, (self.scenario, self.sets, self.horizon > 0)

    @property
    def sets(self) -> list[ElementSet]:
        return self.constellation.sets if self.constellation else []

    @property
    def orbits(self) -> Constellation:
        if self.constellation is None:
            raise InputError("this needs real orbits. Turn constellation.synthetic off.")
        return self.constellation

    @property
    def element_age_s(self) -> Floats:
        generated = self.scenario.constellation.generated
        time = self.scenario.time
        return np.zeros(len(self.catalog_numbers)) if generated else self.orbits.age_s(time.slots * time.slot_s)

    @property
    def members(self) -> Ints:
        """A fixed cluster's satellites, as indices."""
        return np.searchsorted(self.catalog_numbers, self.scenario.service.satellites or self.catalog_numbers)


def make_plan(scenario: Scenario, sets: Sequence[ElementSet] | None = None, forecast: bool = False) -> Plan:
    """`sets` spares reading the scenario's elements again; `forecast` asks for one even if it goes unused."""
    service = scenario.service
    time = scenario.time
    control = scenario.control
    check_names(scenario)
    if scenario.link.atmosphere:
        import_extra("itur", "itu", "link.atmosphere")
    if scenario.link.weather:
        check_itur()
    sets = scenario_elements(scenario) if sets is None else sets
    start = start_of(scenario, sets)
    regions = service.places()
    if scenario.network and regions and not has_demand(regions):
        raise InputError(
            "a network needs demand to carry. Give the regions demand_mbps or population, or remove [network]. "
            "For round trips without traffic, use `orbitsim routes`."
        )
    users = max((region.users or 0 for region in regions), default=0)
    if isinstance(floors := control.min_rate_bps_hz, list) and regions and len(floors) != users:
        raise InputError(f"control.min_rate_bps_hz has {len(floors)} values for {users} users. Give one each.")
    if sets and service.mode == "fixed":
        members = fixed_members(scenario, sets, start)
        sets = [elements for elements in sets if elements.catalog_number in members]
        scenario = _with(scenario, "service", satellites=members)
    horizon_s = _horizon_s(scenario, sets)
    scenario = _with(_with(scenario, "time", start=start), "control", horizon=f"{horizon_s:.15g}s")

    handover = service.mode == "handover"
    horizon = time.slots_in(horizon_s) if regions and (forecast or looks_ahead(scenario)) else 0
    ahead = time.slots_in(_VISIBILITY_S) if handover and regions else 0
    satellites = len({elements.catalog_number for elements in sets}) or service.cluster_size
    stride = _stride(time.slot_s, satellites, horizon + ahead) if sets else 1
    horizon_steps, ahead_steps = (-(-slots // stride) for slots in (horizon, ahead))
    if stride > 1:
        horizon = min(horizon, 1)
        ahead = min(ahead, 1)
    beams = scenario.link.channel == "beams"
    streams = 2 * users * beams  # a user's own transmitter may have as many shared streams as private ones
    if beams and control.scheme in BEAM_SCHEMES:
        streams = stream_count(BEAM_SCHEMES[control.scheme], users)
    links = len(regions) * (service.cluster_size * users + streams * (users + service.cluster_size + 1) // 2)
    if takes_turns(scenario) and scenario.output.detail == "full":
        links += len(regions) * (users + service.cluster_size + 2) * streams * users // 3
    block_slots = _block_slots(scenario, satellites, links, horizon + ahead)

    constellation = None
    numbers = np.arange(1, satellites + 1)
    lost_s = np.full(satellites, np.inf)
    if sets:
        span_s = time.slots * time.slot_s + (horizon_s + _VISIBILITY_S + 2 * time.slot_s if regions else 0)
        span_s += 4 * _STEP_S * (stride > 1)
        constellation = Constellation(sets, start, span_s, scenario.constellation.dynamics)
        numbers = constellation.catalog_numbers
        lost_s = constellation.lost_s
    _check_orbit_series(scenario, constellation)
    platform = make_platform(scenario, numbers, lost_s)
    plan = Plan(
        scenario=scenario,
        start=start,
        constellation=constellation,
        catalog_numbers=numbers,
        lost_s=lost_s,
        platform=platform,
        regions=regions,
        users=users,
        streams=streams,
        has_demand=has_demand(regions),
        horizon=horizon,
        ahead=ahead,
        block_slots=block_slots,
    )
    if stride == 1:
        return plan
    in_steps = _with(scenario, "time", slot_s=stride * time.slot_s)
    platform = make_platform(in_steps, numbers, lost_s)
    own = replace(plan, scenario=in_steps, platform=platform, horizon=horizon_steps, ahead=ahead_steps)
    return replace(plan, coarse=Coarse(own, stride))


def _stride(slot_s: float, satellites: int, slots_ahead: int) -> int:
    """The slots in one step of the look-ahead. It is 1 unless slots under a second would take too much memory."""
    is_too_fine = slot_s < 0.01 or (slot_s < 1 and satellites * slots_ahead > _MOST_CELLS_AHEAD)
    return round(_STEP_S / slot_s) if slots_ahead and is_too_fine else 1


def plugin_names(scenario: Scenario) -> dict[str, str]:
    control = scenario.control
    names = {"policy": control.policy, "scheme": control.scheme, "selection": scenario.service.selection}
    if network := scenario.network:
        names["routing"] = network.routing
        if network.lasers and isinstance(network.topology, str):
            names["topology"] = network.topology
    if has_own_transmitter(scenario) and is_registered("transmitter", control.scheme):
        names["transmitter"] = names.pop("scheme")
    if scenario.link.fading:
        names["fading"] = scenario.link.fading_name
    return names | {"beamformer": scenario.link.beamformer}


def check_names(scenario: Scenario) -> None:
    names = plugin_names(scenario)
    scheme = scenario.control.scheme
    if "scheme" in names and not is_registered("scheme", scheme):
        if is_registered("transmitter", scheme):
            raise InputError(f'your transmitter {scheme!r} forms beams. Set link.channel = "beams".')
        if has_own_transmitter(scenario):
            look_up("transmitter", scheme)
    for kind, name in names.items():
        look_up(kind, name)
    if "scheme" in names:
        check_scheme(scenario.link, scenario.control, look_up("scheme", scheme) is not None)


def looks_ahead(scenario: Scenario) -> bool:
    """Whether anything may read the forecast beyond the slot at hand."""
    if scenario.network and scenario.network.routing != "shortest":
        return True
    return scenario.control.policy not in ("lyapunov", "myopic") or needs_spare(scenario)


def needs_spare(scenario: Scenario) -> bool:
    """Whether the cluster rule may read a candidate's spare energy."""
    return scenario.service.selection not in ("longest-visible", "strongest", "least-busy")


def _with(scenario: Scenario, table: str, **values: Any) -> Scenario:
    return scenario.model_copy(update={table: getattr(scenario, table).model_copy(update=values)})


def _check_orbit_series(scenario: Scenario, constellation: Constellation | None) -> None:
    orbit_s = constellation.period_s.min() if constellation else SYNTHETIC_ORBIT_SLOTS * scenario.time.slot_s
    for load in scenario.power.loads:
        if load.period == "orbit" and load.span_s > orbit_s:
            raise InputError(
                f"the series of the load {load.name!r} spans {load.span_s:g} s, more than its period, the orbit of "
                f"{orbit_s:.0f} s. Shorten the series, or give period as a time."
            )


def _horizon_s(scenario: Scenario, sets: Sequence[ElementSet]) -> float:
    periods = (history[-1].period_s for history in histories(sets))
    orbit_s = max(periods, default=SYNTHETIC_ORBIT_SLOTS * scenario.time.slot_s)
    if scenario.control.horizon is None:
        return _default_horizon_s(orbit_s)
    if (horizon_s := parse_duration(scenario.control.horizon)) < orbit_s:
        raise InputError(f'control.horizon is under an orbit. Set it to "{math.ceil(orbit_s / 60)}min" or more.')
    return horizon_s


def is_default_horizon(scenario: Scenario, sets: Sequence[ElementSet]) -> bool:
    """Whether `control.horizon` is what a plan of these satellites, or of some of them, would fill in."""
    periods_s = [one.period_s for one in sets] or [SYNTHETIC_ORBIT_SLOTS * scenario.time.slot_s]
    horizon = scenario.control.horizon
    return horizon is None or parse_duration(horizon) in [_default_horizon_s(one) for one in periods_s]


def _default_horizon_s(orbit_s: float) -> int:
    return math.ceil(1.5 * orbit_s)


def _block_slots(scenario: Scenario, satellites: int, links: int, extra_slots: int) -> int:
    width = satellites + links
    fitting = max(_BLOCK_CELLS // width, min(180, 3 * _BLOCK_CELLS // width), 1)
    most = _MAX_BLOCK_SLOTS if links else max(_MAX_BLOCK_SLOTS, _LEAST_BLOCK_CELLS // satellites)
    slots = min(scenario.output.block_slots or min(fitting, most), scenario.time.slots)
    needed = satellites * (130 * slots + 50 * extra_slots) + links * (
        40 * slots + 200 + 200 * scenario.service.cluster_size * (scenario.link.channel == "beams")
    )
    needed *= 3  # one block is prepared, one served and one logged
    if needed > MAX_WORKING_BYTES:
        raise InputError(
            f"this run needs about {needed / 1e9:,.0f} GB of memory, over the limit of {MAX_WORKING_BYTES / 1e9:g}. "
            "Use fewer satellites or users, longer slots, or less control.horizon or output.block_slots."
        )
    return slots
