"""Shortening a first run: a second process compiles its kernels from the last to the first, until the two meet.

That process is `compile_ahead.py`. It learns which kernels the run will need from a miniature of the scenario.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from orbitsim.base.errors import InputError
from orbitsim.base.kernel_cache import before_compiling, kernel_folder
from orbitsim.base.locks import locked
from orbitsim.base.threads import thread_count
from orbitsim.control.plugins import registered
from orbitsim.scenario.conditions import DEMAND
from orbitsim.scenario.settings import Scenario

_MISSES_FOR_HELP = 3  # one or two kernels are compiled before another process could start
_LONGEST_WAIT_S = 300.0
_RING = {"altitude_km": 1200, "inclination_deg": 0, "per_plane": 16}  # of which two are always in view at 8° north
_NOT_IN_A_MINIATURE = {
    "service": {"regions", "satellites", "radius_km", "reselect"},
    "link": {"shares", "atmosphere", "weather"},
    "control": {"horizon", "solver"},
    "power": {"satellites", "outages", "loads"},
    "network": {"topology", "max_range_km", "min_elevation_deg"},
}


@contextmanager
def compiling_ahead(scenario: Scenario) -> Iterator[None]:
    """Does nothing once the kernels are in the cache. If the other process fails, this one compiles everything."""
    has_much_to_compile = scenario.service.regions and not scenario.constellation.synthetic
    if not (has_much_to_compile and thread_count() > 1 and sys.executable and kernel_folder()):
        yield
        return
    folders: list[Path] = []
    misses = count(1)

    def on_miss(module: str) -> None:
        with suppress(OSError, InputError):
            if folders:
                with locked(folders[0] / module, "", _LONGEST_WAIT_S):  # held while the other compiles there
                    return
            if next(misses) == _MISSES_FOR_HELP:
                folders.append(held.enter_context(_helper(miniature(scenario))))

    with ExitStack() as held, before_compiling(on_miss):
        yield


@contextmanager
def _helper(settings: dict[str, Any]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        Path(name, "scenario.json").write_text(json.dumps(settings), "utf-8")
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "orbitsim.sim.compile_ahead", name],
            env=os.environ | {"ORBITSIM_THREADS": "1"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        try:
            yield Path(name)
        finally:
            process.kill()
            process.wait()


def miniature(scenario: Scenario) -> dict[str, Any]:
    """One slot of two small regions under a ring of satellites, with the scenario's features and so its kernels."""
    settings = scenario.model_dump(mode="json", exclude={"constellation": True, "time": True, **_NOT_IN_A_MINIATURE})
    for kind, name in registered():  # the other process has none of them
        for table in settings.values():
            if isinstance(table, dict) and table.get(kind) == name:
                del table[kind]
    service = scenario.service
    demand = {"demand_mbps": 100} if DEMAND.holds(scenario) else {}
    regions = [{"lat_deg": 8, "lon_deg": lon_deg, **demand} for lon_deg in (0, 1)]
    settings["time"] = {"duration": "1s", "slot_s": 120}
    settings["constellation"] = {"orbits": [_RING]}
    settings["service"] |= {
        "regions": regions if service.mode == "handover" else regions[:1],
        "users": min(service.users, 2),
        "cluster_size": min(service.cluster_size, 2),
        "min_elevation_deg": 1,
        "gso_avoidance_deg": service.gso_avoidance_deg and 0.1,
    }
    settings["link"] |= {"design_points": 1, "draws": 1}
    settings["control"]["min_rate_bps_hz"] = 1e-3 if scenario.control.min_rate_bps_hz else 0
    if scenario.network:
        settings["network"]["gateways"] = [{"lat_deg": 0, "lon_deg": 60}]
    return settings
