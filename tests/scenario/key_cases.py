"""For every scenario key: a small scenario in which it applies, and another value for it.

Each entry of `CASES` is a scenario, as overrides of the defaults, and the keys that are tried on it one at a time.
"""

from typing import Any, NamedTuple


class With(NamedTuple):
    """A value that is only accepted together with other keys."""

    value: Any
    others: dict[str, Any]


NO_RESULT = {  # by design
    "allow_unused": "only silences the warning",
    "constellation.propagator": "both must give the same positions",
    "output.block_slots": "results must not depend on it",
    "power.loads.name": "labels the power budget of a report",
}

HERE = {"lat_deg": 45, "lon_deg": 5}
NEARBY = {"lat_deg": 45.3, "lon_deg": 5.2}
BOX = {"lat_min_deg": 44, "lat_max_deg": 46, "lon_min_deg": 4, "lon_max_deg": 6}
LOW = {"altitude_km": 550, "inclination_deg": 53}

BATTERY = {
    "time": {"start": "2026-03-20T00:00:00Z", "duration": "100min", "slot_s": 120},
    "constellation.orbits": [LOW],
    "service.regions": [],
}
PAPER = {"time.duration": "2min", "constellation.synthetic": True, "service.mode": "fixed"}
SCALAR = {
    "time": {"start": "2026-03-20T00:00:00Z", "duration": "1min"},
    "constellation.orbits": [{"altitude_km": 2000, "inclination_deg": 60, "planes": 6, "per_plane": 10}],
    "service": {"regions": [HERE, NEARBY], "cluster_size": 2, "users": 3, "min_elevation_deg": 10},
    "link": {"terminal_gain_dbi": 19, "design_points": 6},
}
BEAMS = SCALAR | {"link.channel": "beams"}
DEMAND = SCALAR | {"service.regions": [HERE | {"population": 1e6}], "control.utility": "demand"}
FILE = BATTERY | {"time.start": "none", "time.duration": "2min", "constellation.elements": "iridium-next"}
SHARED = DEMAND | {  # a satellite's regions want its amplifier in other proportions than their demand
    "service.regions": [HERE | {"demand_mbps": 20}, NEARBY | {"demand_mbps": 1, "radius_km": 0}],
    "service.regions_per_satellite": 2,
    "service.selection": "strongest",
    "control.policy": "myopic",
    "control.utility": "ee",
    "control.min_rate_bps_hz": 0,
}
NETWORK = DEMAND | {  # the gateway is too far away to see the region's satellites
    "time.duration": "30s",
    "network": {"gateways": [{"lat_deg": 0, "lon_deg": 100}]},
    "power.initial_wh": 25,
}
ESTIMATE = BEAMS | {"link.knowledge": "estimate", "link.fading": True}
MODES = [{"bit_per_symbol": 0.05, "esn0_db": -14}, {"bit_per_symbol": 0.2, "esn0_db": -8}]
ALTERNATING = PAPER | {"time.duration": "30s", "control.solver": "alternating"}


def orbit(**keys):
    return BATTERY | {"constellation.orbits": [keys]}


def region(**keys):
    return SCALAR | {"service.regions": [HERE | keys]}


def load(**keys):
    return BATTERY | {"power.loads": [keys]}


def under(table, **values):
    return {f"{table}.{key}": value for key, value in values.items()}


CASES = [
    (BATTERY, {"seed": 2, "output.detail": "daily"}),
    (BATTERY, under("time", start="2026-06-20T00:00:00Z", duration="2h", slot_s=60)),
    # Orbits.
    (BATTERY, under("constellation", elements="iridium-next", walker={"planes": 1, "per_plane": 2})),
    (BATTERY, under("constellation", orbits=[LOW, LOW], propagation="decay")),
    (PAPER | {"constellation.orbits": [LOW | {"per_plane": 99}]}, {"constellation.synthetic": True}),
    (FILE, under("constellation", name="*10*", inclination_deg=[86.39, 86.4], altitude_km=[770, 790])),
    (FILE, under("constellation", catalog_numbers=[43574])),
    (FILE | {"constellation.elements": "bad-checksum.tle"}, {"constellation.skip_bad": True}),
    (FILE | {"constellation.elements": "two-shells.tle"}, {"constellation.renumber": True}),
    (
        BATTERY | {"constellation.propagation": "decay"},
        under("constellation.drag", ballistic_kg_m2=5, f107=250, ap=200),
    ),
    (
        BATTERY | {"constellation.walker": {"planes": 2, "per_plane": 1}},
        under("constellation.walker", planes=3, per_plane=2, altitude_km=600, inclination_deg=70, phasing=0),
    ),
    (BATTERY | {"constellation.walker": {"planes": 2, "per_plane": 1}}, {"constellation.walker.pattern": "star"}),
    (orbit(**LOW), under("constellation.orbits.0", name="mine", altitude_km=600, inclination_deg=70, raan_deg=40)),
    (orbit(**LOW), under("constellation.orbits.0", eccentricity=0.01, arg_perigee_deg=40, mean_anomaly_deg=40)),
    (orbit(**LOW, planes=2), under("constellation.orbits.0", planes=3, per_plane=2, phasing=0, pattern="star")),
    (orbit(perigee_km=500, apogee_km=900, inclination_deg=53), under("constellation.orbits.0", perigee_km=600)),
    (orbit(perigee_km=500, apogee_km=900, inclination_deg=53), under("constellation.orbits.0", apogee_km=800)),
    (orbit(altitude_km=700, ltan="10:30"), under("constellation.orbits.0", ltan="06:00")),
    (orbit(altitude_km=700, ltdn="10:30"), under("constellation.orbits.0", ltdn="06:00")),
    (orbit(geo_longitude_deg=0), under("constellation.orbits.0", geo_longitude_deg=90)),
    (
        orbit(repeat={"days": 10, "orbits": 143}, ltdn="10:30"),
        under("constellation.orbits.0", repeat={"days": 16, "orbits": 233})
        | {"constellation.orbits.0.repeat.days": With(9, {"constellation.orbits.0.repeat.orbits": 131})}
        | {"constellation.orbits.0.repeat.orbits": 147},
    ),
    # Service.
    (SCALAR, under("service", cluster_size=1, min_elevation_deg=40, selection="strongest", radius_km=20, users=2)),
    (SCALAR, under("service", regions=[HERE], regions_per_satellite=2, layout_seed=1)),
    (SCALAR | {"control.min_rate_bps_hz": 1.5}, under("service", admission=True, skip_unhelpful=True)),
    (region(), {"service.mode": "fixed"}),
    (region() | {"service.mode": "fixed"}, {"service.satellites": [3, 4]}),
    (region(), under("service.regions.0", name="mine", lat_deg=44, lon_deg=6, radius_km=20, users=2, height_m=3000)),
    (region(), under("service.regions.0", design=BOX, terminals=[NEARBY], demand_mbps=5, population=1e5)),
    (region(design=BOX), {f"service.regions.0.design.{key}": value + 0.5 for key, value in BOX.items()}),
    (region(design=[HERE, NEARBY]), under("service.regions.0.design.0", lat_deg=44, lon_deg=6, weight=9)),
    (region(terminals=[HERE]), under("service.regions.0.terminals.0", lat_deg=45.1, lon_deg=5.1, height_m=3000)),
    (
        SCALAR | {"service.regions": BOX | {"count": 2}},
        under("service.regions", count=1, **{key: value + 0.5 for key, value in BOX.items()}),
    ),
    (SCALAR | {"service.regions": {"cities": 1}}, {"service.regions.cities": 2}),
    (DEMAND, under("traffic", kbps_per_person=0.01, profile=[0.5] * 24)),
    (DEMAND | {"traffic.kbps_per_person": 1}, {"traffic.max_delay": "1min"}),
    (region(), {"service.regions.0.min_elevation_deg": 50, "service.gso_avoidance_deg": 40}),
    (region() | {"time.duration": "10min", "service.selection": "strongest"}, {"service.reselect": "1min"}),
    (SHARED, {"service.pool_power": True}),
    # The network.
    (NETWORK, under("network", gateways=[HERE], gateway_antennas=1, min_elevation_deg=60, max_range_km=2500)),
    (NETWORK, under("network", lasers=2, topology=[[1, 2]], routing="battery-aware", grazing_km=1700)),
    (NETWORK, under("network", laser_gbps=0.001, laser_idle_w=10, laser_w_per_gbps=50)),
    (NETWORK, under("network", feeder_gbps=0.001, feeder_idle_w=10, feeder_w_per_gbps=50)),
    (NETWORK, under("network.gateways.0", name="mine", lat_deg=20, lon_deg=80, height_m=3000, min_elevation_deg=60)),
    # The link.
    (SCALAR, under("link", channel="beams", frequency_ghz=12, bandwidth_hz=1e7, extra_loss_db=1, rician_k_db=5)),
    (SCALAR, under("link", temperature_k=280, antenna_temperature_k=50, noise_figure_db=3, terminal_gt_db_k=-9)),
    (SCALAR, under("link", satellite_gain_dbi=33, terminal_gain_dbi=18, terminal_pattern="dish")),
    (SCALAR, under("link", array_rows=30, array_columns=30, spacing_wavelengths=0.6, scan_loss_exponent=1)),
    (SCALAR, under("link", shadowing_db=2, shadowing_correlation=0.5, precoder="centre", pointing_error_deg=0.5)),
    (SCALAR, under("link", max_flux_dbw_m2_mhz=-125, shares="equal", design_points=24, atmosphere=True)),
    (SCALAR, {"link.antenna": With("reflector", {"link.aperture_m": 0.5})}),
    (SCALAR | {"link.antenna": "reflector", "link.aperture_m": 0.5}, {"link.aperture_m": 0.4}),
    (SCALAR | {"link.terminal_pattern": "dish"}, {"link.terminal_aperture_m": 0.1}),
    (SCALAR | {"link.atmosphere": True}, {"link.exceedance_pct": 3}),
    (BEAMS, under("link", beamformer="mrt", regulariser=10, fading=True, phase_error_deg=20, interference=True)),
    (BEAMS | {"link.interference": True}, {"link.reuse": 2}),
    (BEAMS | {"link.interference": True, "link.reuse": 2}, {"service.regions.0.colour": 1}),
    (SCALAR, under("link", weather=True, modem="dvb-s2x")),
    (SCALAR | {"link.modem": MODES}, {"link.roll_off": 0.2}),
    (SCALAR | {"link.modem": MODES}, under("link.modem.1", bit_per_symbol=0.25, esn0_db=-3, name="mine")),
    (BEAMS, {"link.knowledge": "estimate", "link.sic_residual": 0.1, "control.scheduling": True}),
    (BEAMS | {"control.scheduling": True}, {"link.max_beams": 1}),
    (ESTIMATE, under("link", draws=8, element_error=0.1)),
    (ESTIMATE | {"link.fading": "3gpp"}, {"link.environment": "urban"}),
    # The platform.
    (BATTERY, under("power", capacity_wh=90, floor_wh=45, initial_wh="full", solar_w=50, solar_scale=0.9, bus_w=15)),
    (BATTERY, under("power", circuit_w=2, harvest_error_w=1, harvest_error="none", pointing="zenith", safe_wh=55)),
    (BATTERY, under("power", charge_efficiency=0.8, direct_efficiency=1, discharge_efficiency=0.9)),
    (BATTERY, under("power", max_charge_w=10, max_discharge_w=10, taper="5h", degradation_per_year=0.1)),
    (BATTERY, under("power", wear_exponent=1.5, cycle_life=100, capacity_fade=0.2, calendar_fade=0.02)),
    (BATTERY, under("power", panels=[{"solar_w": 60, "axis": [0, 1, 0]}], loads=[{"power_w": 3}])),
    (BATTERY, under("power", outages=[{"satellite": 1, "start": "1h"}], failures_per_year=1e5)),
    (BATTERY, {"power.satellites": {1: {"bus_w": 10}}}),
    (BATTERY | {"power.safe_wh": 55}, {"power.resume_wh": 56}),
    (BATTERY | {"power.failures_per_year": 1e5}, {"power.repair_time": "10min"}),
    (BATTERY | {"time.start": "2027-08-02T09:20:00Z"}, {"power.moon_shadow": False}),  # a solar eclipse
    (SCALAR, under("power", amplifier_efficiency=0.2, max_rf_w=0.2)),
    (
        BATTERY | {"power.panels": [{"solar_w": 60, "normal": [0, 0, -1]}, {"solar_w": 9, "axis": [0, 1, 0]}]},
        under("power.panels.0", solar_w=50, normal=[1, 0, 0])
        | {"power.panels.1.axis": [1, 0, 0], "power.attitude": "sun"},
    ),
    (load(power_w=5), under("power.loads.0", power_w=4, when="eclipse", duty=0.5, over=HERE | {"radius_km": 5000})),
    (load(power_w=5, duty=0.5), under("power.loads.0", period="10min", phase=0.3)),
    (load(series=[[0, 1], [6000, 2]]), {"power.loads.0.series": [[0, 3], [6000, 2]]}),
    (load(power_w=5) | {"power.safe_wh": 55}, {"power.loads.0.essential": True}),
    (load(power_w=5, over=HERE | {"radius_km": 5000}), under("power.loads.0.over", lat_deg=0, lon_deg=60)),
    (load(power_w=5, over=HERE | {"radius_km": 5000}), under("power.loads.0.over", radius_km=9000)),
    (
        load(power_w=5, over=HERE | {"min_elevation_deg": 0}) | {"constellation.orbits.0.altitude_km": 5000},
        {"power.loads.0.over.min_elevation_deg": 20},
    ),
    (
        orbit(**LOW, per_plane=2) | {"power.outages": [{"satellite": 1, "start": "10min"}]},
        under("power.outages.0", satellite=2, start="20min", duration="10min"),
    ),
    # Control.
    (PAPER, under("control", scheme="tdma", policy="myopic", utility="sum-rate", fixed_power_w=5, v=1)),
    (PAPER, under("control", min_rate_bps_hz=0.3, target_wh=90)),
    (PAPER | {"power.initial_wh": 90}, {"control.clamp_queue": True}),
    (PAPER | {"control.policy": "lookahead"}, {"control.reserve_wh": 55}),
    (
        load(series=[[0, 0], [9000, 40], [90_000, 40]])
        | {"time.duration": "4min", "service": {"mode": "fixed", "cluster_size": 1, "regions": [HERE]}}
        | {"control.policy": "lookahead"},
        {"control.horizon": "12h"},
    ),
    (ALTERNATING, under("control", solver="exact", tolerance=0.5, max_iterations=1)),
]

BASES = {  # on which every key's other value is tried, to see that those which warn do nothing
    "battery": BATTERY,
    "paper": PAPER | {"control.policy": "myopic"},
    "scalar": SCALAR | {"control.scheme": "tdma", "link.satellite_gain_dbi": 35, "link.terminal_gt_db_k": -9},
    "beams": BEAMS | {"service.cluster_size": 1, "link.beamformer": "mrt", "control.policy": "lookahead"},
    "fixed": region() | {"service.mode": "fixed", "link.shares": "equal", "link.shadowing_db": 0},
}
