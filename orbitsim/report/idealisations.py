"""What the models leave out unless a key asks for it. Each run's report and docs/idealisations.md come from this table.

`python -m benchmarks idealisations` repeats the measurements.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from orbitsim.base.clock import DAY_S
from orbitsim.scenario.conditions import REGIONS
from orbitsim.scenario.link_realism import REMOVES_STREAMS
from orbitsim.scenario.settings import Scenario

Settings = dict[str, Any]

_LONG_S = 30 * DAY_S  # ageing and drag do little in less


class Trial(NamedTuple):
    """A bundled scenario, and the figure of its summary that shows what an idealisation is worth."""

    scenario: str
    settings: Settings
    figure: str

    def given(self, settings: Settings) -> "Trial":
        return self._replace(settings=self.settings | settings)


class Idealisation(NamedTuple):
    name: str
    meaning: str
    holds: Callable[[Scenario], Any]
    remedy: Settings  # its values are examples
    trial: Trial  # in which it holds
    measured: tuple[float, float]  # the trial's figure as it is, and with the remedy
    needs_beams: bool = False


_CITIES = Trial("starlink-cities", {"time.duration": "1h"}, "demand_met_pct")
_CLUSTERS = Trial("starlink-beams", {"time.duration": "5min"}, "delivered_mbit_per_j")
_SHELL = Trial("starlink", {"time.duration": "6h", "service.regions": []}, "min_battery_wh")
_CUBESAT = Trial("cubesat", {"time.slot_s": 240}, "min_battery_wh")
_AGEING = ("degradation_per_year", "capacity_fade", "calendar_fade")
_LARGER_PLATFORM = {"power.solar_w": 500, "power.capacity_wh": 500, "power.initial_wh": 400}


def _has_beams(s: Scenario) -> bool:
    return s.link.channel == "beams"


def _has_neighbours(s: Scenario) -> bool:
    regions = s.service.regions
    return s.service.mode == "handover" and (not isinstance(regions, list) or len(regions) > 1)


def _is_held_aloft(s: Scenario) -> bool:
    orbits = s.constellation
    is_held = orbits.generated or orbits.dynamics.propagation == "station-kept"
    is_geostationary = orbits.orbits and all(one.geo_longitude_deg is not None for one in orbits.orbits)
    return bool(is_held and not is_geostationary and orbits.dynamics.propagation != "decay")


def _is_long(s: Scenario) -> bool:
    return s.time.slots * s.time.slot_s >= _LONG_S


OF_THE_LINK = (
    Idealisation(
        "Shannon rates",
        "Every stream carries the capacity of its SINR, with no ceiling.",
        lambda s: s.link.modem == "shannon",
        {"link.modem": "dvb-s2x"},
        _CITIES,
        (70.54, 64.34),
    ),
    Idealisation(
        "No fast fading",
        "Only the line of sight counts, and its slow shadowing.",
        lambda s: not (_has_beams(s) and s.link.fading),
        {"link.fading": "shadowed-rician", "link.knowledge": "estimate"},
        _CITIES,
        (70.54, 64.24),
        needs_beams=True,
    ),
    Idealisation(
        "A known channel",
        "Powers and rates are set from the very channel that the slot turns out to have.",
        lambda s: not _has_beams(s) or s.link.knowledge == "realised",
        {"link.knowledge": "estimate"},
        _CITIES.given({"link.fading": "shadowed-rician", "link.modem": "dvb-s2x"}),
        (55.83, 42.93),
        needs_beams=True,
    ),
    Idealisation(
        "A perfect array",
        "Every element is calibrated, so nulls are as deep as designed.",
        lambda s: (
            _has_beams(s)
            and s.link.antenna == "array"
            and not (s.link.element_error and s.link.knowledge == "estimate")
        ),
        {"link.element_error": 0.05, "link.knowledge": "estimate"},
        _CITIES,
        (70.54, 69.97),
    ),
    Idealisation(
        "Perfect cancellation",
        "A stream that a user has decoded leaves nothing behind.",
        lambda s: REMOVES_STREAMS.holds(s) and not (_has_beams(s) and s.link.sic_residual),
        {"link.sic_residual": 0.05},
        _CITIES,
        (70.54, 63.24),
        needs_beams=True,
    ),
    Idealisation(
        "Members in phase",
        "The signals of a cluster's satellites add up coherently at each user.",
        lambda s: s.service.cluster_size > 1 and not (_has_beams(s) and s.link.phase_error_deg),
        {"link.phase_error_deg": 30},
        _CLUSTERS.given({"link.phase_error_deg": 0, "link.knowledge": "estimate"}),
        (1.127, 0.988),
        needs_beams=True,
    ),
    Idealisation(
        "No interference",
        "No region hears another's streams.",
        lambda s: _has_neighbours(s) and not s.link.interference,
        {"link.interference": True},
        _CITIES.given({"link.interference": False}),
        (70.81, 70.54),
        needs_beams=True,
    ),
    Idealisation(
        "No scan loss",
        "A beam has its full gain however far from nadir it is steered.",
        lambda s: s.link.antenna == "array" and not s.link.scan_loss_exponent,
        {"link.scan_loss_exponent": 1.2},
        _CITIES,
        (70.54, 67.15),
    ),
    Idealisation(
        "No flux limit",
        "Only the amplifier bounds what reaches the ground.",
        lambda s: s.link.max_flux_dbw_m2_mhz is None,
        {"link.max_flux_dbw_m2_mhz": -117},
        _CITIES.given({"link.max_flux_dbw_m2_mhz": "none"}),
        (74.13, 70.54),
    ),
    Idealisation(
        "No geostationary arc to avoid",
        "Any satellite above the mask may serve.",
        lambda s: s.service.mode == "handover" and s.service.gso_avoidance_deg is None,
        {"service.gso_avoidance_deg": 18},
        _CITIES,
        (70.54, 68.74),
    ),
    Idealisation(
        "No rain",
        "The sky is always clear.",
        lambda s: not (s.link.weather or s.link.atmosphere),
        {"link.weather": True},
        _CITIES,
        (70.54, 70.48),
    ),
    Idealisation(
        "Free backhaul",
        "Every satellite has its regions' data, with no gateway, laser or energy.",
        lambda s: s.network is None,
        {"network.gateways": "starlink"},
        _CITIES.given(_LARGER_PLATFORM)._replace(figure="delivered_mbit_per_j"),
        (40.97, 10.54),
    ),
)
OF_THE_PLATFORM = (
    Idealisation(
        "A panel that faces the Sun",
        "It gives its full power whenever it is lit.",
        lambda s: not s.power.panels and s.power.pointing == "sun-tracking" and not s.constellation.synthetic,
        {"power.pointing": "single-axis"},
        _SHELL,
        (29.26, 0.0),
    ),
    Idealisation(
        "Lossless discharge",
        "All that leaves the battery reaches the load.",
        lambda s: s.power.discharge_efficiency == 1,
        {"power.discharge_efficiency": 0.9},
        _SHELL,
        (29.26, 26.49),
    ),
    Idealisation(
        "Charging at any rate",
        "The battery takes all that is offered, up to the moment that it is full.",
        lambda s: s.power.max_charge_w is None and s.power.taper is None,
        {"power.max_charge_w": 10, "power.taper": "15min"},
        _SHELL,
        (29.26, 14.97),
    ),
    Idealisation(
        "No ageing",
        "Panel and battery stay as new.",
        lambda s: _is_long(s) and not any(getattr(s.power, key) for key in _AGEING),
        {"power.degradation_per_year": 0.03, "power.capacity_fade": 0.2, "power.calendar_fade": 0.026},
        _CUBESAT.given({f"power.{key}": 0 for key in _AGEING}),
        (16.4, 15.49),
    ),
    Idealisation(
        "No orbital decay",
        "A low orbit keeps its altitude and its local time.",
        lambda s: _is_long(s) and _is_held_aloft(s),
        {"constellation.propagation": "decay"},
        _CUBESAT.given({"constellation.orbits.0.altitude_km": 478, "time.duration": "600d"})._replace(
            figure="harvest_wh"
        ),
        (72_180.0, 69_930.0),
    ),
)
IDEALISATIONS = OF_THE_LINK + OF_THE_PLATFORM


def idealisations_of(scenario: Scenario) -> list[Idealisation]:
    return [one for one in (IDEALISATIONS if REGIONS.holds(scenario) else OF_THE_PLATFORM) if one.holds(scenario)]
