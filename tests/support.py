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
from orbitsim.elements.tle import format_tle
from orbitsim.orbits.frames import timescale
from tests.ledger_checks import check_ledger, check_totals
from tests.network_checks import check_network
from tests.service_checks import check_service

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
    check_totals(run)
    if "battery_wh" in run:
        check_ledger(run)
    if "cluster" in run:
        check_service(run)
    if "network_w" in run:
        check_network(run)


def assert_same_data(one, other):
    assert sorted(one) == sorted(other)
    for name in one:
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)
