"""With NUMBA_DISABLE_JIT=1 the kernels run as Python, and give what they give compiled."""

import json
import os
import subprocess
import sys

import pytest

import orbitsim
from tests.support import ROOT, quietly

TINY = {
    "time": {"duration": "30s"},
    "constellation": {"orbits": [{"altitude_km": 4000, "inclination_deg": 0, "per_plane": 12}]},
    "service": {"cluster_size": 2, "users": 2, "regions": [{"lat_deg": 0, "lon_deg": 0}]},
    "link": {"design_points": 2, "terminal_gain_dbi": 19},
    "control": {"min_rate_bps_hz": 0.01},
}
HOURS = {"time.duration": "3h", "time.slot_s": 120, "service.regions": [{"lat_deg": 80, "lon_deg": 0}]}


def figures():
    return {
        "scalar": quietly(orbitsim.run, TINY)["rate_bps_hz"].sum(),
        "beams": quietly(orbitsim.run, TINY, {"link.channel": "beams"})["rate_bps_hz"].sum(),
        "eclipses": orbitsim.eclipses("cubesat", "3h", workers=1).summary["worst_eclipse_s"],
        "passes": orbitsim.passes("cubesat", HOURS).to_pandas()["max_elevation_deg"].sum(),
        "sizing": quietly(orbitsim.size, "paper-nominal", max_depth=0.3)[0]["capacity_wh"],
    }


def test_short_runs_work_without_the_compiler():
    code = "import json; from tests.base.test_interpreted import figures; print(json.dumps(figures()))"
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    compiled = figures()
    assert all(compiled.values())
    assert json.loads(done.stdout) == pytest.approx(compiled, rel=1e-6)
