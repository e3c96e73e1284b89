"""Small cases, outside references, and the checks that every simulated run must pass."""

import os
import subprocess
import sys
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from skyfield.api import EarthSatellite

import orbitsim
from orbitsim.orbits.frames import timescale
from orbitsim.orbits.tle import format_tle

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
START = datetime(2026, 5, 20, tzinfo=UTC)
SMALL = {
    "time": {"start": START, "duration": "1h"},
    "constellation": {"elements": "oneweb"},
    "service": {"regions": {"count": 4, "lat_min_deg": 40, "lat_max_deg": 60, "lon_min_deg": 0, "lon_max_deg": 30}},
}
COMMAND = [sys.executable, "-m", "orbitsim"]


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs shared/{name}, which is not distributed with orbitsim")
    return path


def command(*arguments, cwd, **environment):
    """The real command in a process of its own."""
    arguments = [*COMMAND, *map(str, arguments)]
    return subprocess.run(arguments, cwd=cwd, env=os.environ | environment, capture_output=True, encoding="utf-8")


def skyfield_satellite(elements):
    _, first, second = format_tle([elements]).splitlines()
    return EarthSatellite(first, second, ts=timescale())


def skyfield_times(start, seconds):
    return timescale().from_datetimes([start + timedelta(seconds=float(offset)) for offset in seconds])


def quietly(function, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
        return function(*arguments, **keywords)


def simulate(scenario, overrides=None, **keywords):
    run = quietly(orbitsim.run, scenario, overrides, **keywords)
    check_run(run)
    return run


def check_run(run):
    moved = run["total_charged_wh"] - run["total_load_wh"] - run["total_curtailed_wh"] + run["total_unserved_wh"]
    np.testing.assert_allclose(run["final_battery_wh"] - run["initial_battery_wh"], moved, rtol=0, atol=1e-6)
    if "battery_wh" in run:
        check_ledger(run)
    if "cluster" in run:
        check_service(run)


def platform(run, key):
    return np.array([run.scenario.platform(number)[key] for number in run["satellite"]])


def check_ledger(run):
    levels = np.vstack([run["battery_wh"], run["final_battery_wh"]])
    net = run.scenario.time.slot_s / 3600 * (platform(run, "charge_efficiency") * run["harvest_w"] - run["load_w"])
    assert np.abs(np.diff(levels, axis=0) - net + run["curtailed_wh"] - run["unserved_wh"]).max() < 1e-9
    assert ((levels >= 0) & (levels <= run["capacity_wh"])).all()
    assert (run["harvest_w"] >= 0).all() and not run["harvest_w"][run["sunlit_fraction"] == 0].any()
    np.testing.assert_array_equal(levels.min(axis=0), run["min_battery_wh"])


def check_service(run):
    scenario, cluster, served = run.scenario, run["cluster"], run["outage"] == 0
    users, common, private = np.isfinite(run["gain"]), run["common_power_w"], run["private_power_w"]
    assert (run["rate_bps_hz"] >= np.array(scenario.control.min_rate_bps_hz) - 1e-8)[served[..., None] & users].all()
    assert not common[~served].any() and not private[~served].any() and not run["rate_bps_hz"][~served].any()
    for row in cluster.reshape(len(cluster), -1):
        assert len(set(row[row >= 0])) == (row >= 0).sum()
    if scenario.service.mode == "handover":
        assert not (run["elevation_deg"] < scenario.service.min_elevation_deg - 1e-9).any()
    np.testing.assert_allclose(run["share"].sum(axis=2), (cluster >= 0).any(axis=2), atol=1e-12)

    slot, region, member = (cluster >= 0).nonzero()
    radiated = np.zeros(run["load_w"].shape)
    power = common + private.sum(axis=2)
    radiated[slot, np.searchsorted(run["satellite"], cluster[cluster >= 0])] = (
        run["share"][slot, region, member] * power[slot, region]
    )
    assert (radiated <= platform(run, "max_rf_w") * (1 + 1e-12)).all()
    idle = (platform(run, "bus_w") + platform(run, "circuit_w")) * (np.arange(len(power))[:, None] < run["live_slots"])
    np.testing.assert_allclose(run["load_w"], idle + radiated / platform(run, "amplifier_efficiency"), rtol=1e-12)
    after = np.vstack([run["battery_wh"][1:], run["final_battery_wh"]])
    assert (after >= run["floor_wh"] - 1e-9)[radiated > 0].all()

    if "rsma" in scenario.control.scheme and served.any():
        gain, own, noise = run["gain"][served], private[served], scenario.link.noise_w
        total = own.sum(axis=1, keepdims=True)
        shared_rate = np.log2(1 + np.nanmin(common[served][:, None] * gain / (total * gain + noise), axis=1))
        private_rate = np.nansum(np.log2(1 + own * gain / ((total - own) * gain + noise)), axis=1)
        np.testing.assert_allclose(run["rate_bps_hz"][served].sum(axis=1), shared_rate + private_rate, atol=1e-9)


def assert_same_data(one, other):
    assert sorted(one) == sorted(other)
    for name in one:
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)
