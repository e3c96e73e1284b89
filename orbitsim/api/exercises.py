"""Tiny jobs that between them call every kernel, with every set of argument types that a scenario can give it."""

import importlib.util
import warnings
from collections.abc import Callable
from typing import Any

from orbitsim.api.common import load_scenario
from orbitsim.api.eclipses import eclipses
from orbitsim.api.routes import routes
from orbitsim.api.run import run
from orbitsim.api.sizing import size
from orbitsim.api.solve import solve
from orbitsim.api.stepping import make_env
from orbitsim.api.studies import bound
from orbitsim.api.tables import links, passes
from orbitsim.base.errors import OrbitsimWarning
from orbitsim.elements.walker import walker

_HERE = {"lat_deg": 45, "lon_deg": 5}
_NEARBY = {"lat_deg": 45.3, "lon_deg": 5.2}
_SHELL = {
    "time": {"start": "2027-08-02T09:20:00Z", "duration": "2min"},  # in a solar eclipse
    "constellation": {"orbits": [{"altitude_km": 2000, "inclination_deg": 60, "planes": 6, "per_plane": 10}]},
    "service": {"regions": [_HERE, _NEARBY], "cluster_size": 2, "users": 3, "min_elevation_deg": 10},
    "link": {"terminal_gain_dbi": 19, "design_points": 6},
}
_IDLE = {"service.regions": [], "time.duration": "3h", "time.slot_s": 120}
_ONE = {"constellation.orbits": [{"altitude_km": 550, "inclination_deg": 53}]}
_PLATFORM = {
    "power.panels": [{"solar_w": 60, "normal": [0, 0, -1]}],
    "power.loads": [{"power_w": 5, "over": _HERE | {"radius_km": 5000}}],
    "power.safe_wh": 45,
    "power.failures_per_year": 1000,
    "power.capacity_fade": 0.2,
}
_DEMAND = {
    "service.regions": [_HERE | {"demand_mbps": 50}, _NEARBY | {"demand_mbps": 50}],
    "service.regions_per_satellite": 2,
    "control.utility": "demand",
}
_BEAMS = {"link.channel": "beams"}
_ESTIMATE = _BEAMS | {"link.knowledge": "estimate", "link.fading": True}
_SHORT_SLOTS = {"time.slot_s": 0.001, "time.duration": "5ms"}
_FIXED = {"service.mode": "fixed", "service.regions": [{"lat_deg": 0, "lon_deg": 0}]}
_NETWORK = {"network.gateways": [{"lat_deg": 0, "lon_deg": 100}]}
_MISPOINTED = {"link.precoder": "centre"}
_SKYLINE = {"service.regions": [_HERE | {"min_elevation_deg": [[0, 10], [180, 20]]}]}
_DECAY = {"constellation.propagation": "decay", "constellation.orbits": [{"altitude_km": 180, "inclination_deg": 53}]}
_SLOT = dict.fromkeys(("noise_w", "bandwidth_hz", "v", "circuit_w", "slot_s"), 1)
_STREAM_SLOT: dict[str, object] = {"gain": [[9]], "decoders": [[0]], "share": [[1]]}
_STREAM_SLOT |= {name: [1] for name in ("min_rate_bps_hz", "efficiency", "queue_wh", "power_cap_w")}


def _scenario(*layers: dict[str, Any]) -> Any:
    return load_scenario(_SHELL, {key: value for layer in layers for key, value in layer.items()})


def _runs(*each: dict[str, Any], needs: str = "numpy") -> Callable[[], object]:
    return lambda: importlib.util.find_spec(needs) and [run(_scenario(overrides)) for overrides in each]


def _studies() -> None:
    eclipses(_scenario(_IDLE), workers=1)
    eclipses(_scenario(_IDLE, _DECAY), "5d", workers=1)
    eclipses(walker(1, 1, altitude_km=35_786, inclination_deg=0), "1d", workers=1)
    passes(_scenario(_SKYLINE, {"time.duration": "1h"})).to_pandas()
    links(run(_scenario())).to_pandas()


def _network() -> None:
    run(_scenario(_DEMAND, _NETWORK, {"network.routing": "battery-aware"}))
    run(_scenario(_DEMAND, _NETWORK, {"network.min_elevation_deg": 60}))
    routes(_scenario()).to_pandas()


def _paper() -> None:
    bound("paper-nominal", {"time.duration": "2min"})
    run("paper-nominal", {"time.duration": "30s", "control.solver": "slsqp"})


def _sizing() -> None:
    size(_scenario(_IDLE, _ONE, _PLATFORM), max_depth=0.3)
    size(_scenario(_IDLE, _ONE))


def _stepping() -> None:
    if importlib.util.find_spec("gymnasium"):
        make_env("paper-nominal").reset(seed=1)


# These have few kernels in common, and hold all that the others share. The longest are first.
FIRST: dict[str, Callable[[], object]] = {
    "streams": lambda: solve([_SLOT | _STREAM_SLOT]),
    "scalar": _runs({}),
}
REST: dict[str, Callable[[], object]] = {
    "beams": _runs(_BEAMS, _BEAMS | _DEMAND | {"link.interference": True, "link.max_flux_dbw_m2_mhz": -130}),
    "estimates": _runs(
        _ESTIMATE | _DEMAND | {"link.interference": True, "control.scheduling": True, "link.modem": "dvb-s2x"},
        _ESTIMATE | _MISPOINTED | {"link.pointing_error_deg": 0.1},
        _BEAMS | _DEMAND | {"link.interference": True, "control.scheduling": True, "link.modem": "dvb-s2x"},
        _BEAMS | {"control.scheduling": True, "service.users": 12, "link.max_beams": 4},
        {"link.modem": "dvb-s2x"},
    ),
    "network": _network,
    "schemes": _runs(*({"control.scheme": name} for name in ("optimal-noma", "tdma", "noma", "oma", "reduced-rsma"))),
    "utilities": _runs(
        _DEMAND | {"traffic.max_delay": "1min"}, {"control.utility": "max-min"}, {"control.fixed_power_w": 1}
    ),
    "beamformers": _runs(_BEAMS | {"link.beamformer": "wmmse"}),
    "beams in turn": _runs(_BEAMS | {"control.scheme": "tdma"}),
    "policies": _runs(
        {"control.policy": "lookahead", "service.selection": "battery-aware", "service.regions_per_satellite": 2},
        _DEMAND | {"control.policy": "priced", "service.pool_power": True},
        _SHORT_SLOTS | {"control.policy": "lookahead"},
        _SHORT_SLOTS | _SKYLINE,
    ),
    "clusters": _runs(_FIXED, _MISPOINTED, _FIXED | _MISPOINTED, _SKYLINE, {"link.max_flux_dbw_m2_mhz": -130}),
    "paper": _paper,
    "platforms": _runs(_IDLE | _PLATFORM, _IDLE | _ONE, _IDLE | _DECAY, _PLATFORM | {"power.safe_wh": 55}),
    "weather": _runs({"link.weather": True}, _DEMAND | _NETWORK | {"link.weather": True}, needs="itur"),
    "studies": _studies,
    "sizing": _sizing,
    "stepping": _stepping,
}


def exercise(*names: str) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OrbitsimWarning)
        for name in names:
            (FIRST | REST)[name]()
