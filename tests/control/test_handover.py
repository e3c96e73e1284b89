from itertools import pairwise

import numpy as np
import pytest

from tests.support import SMALL, simulate

SPOT = {"lat_deg": 50, "lon_deg": 6, "radius_km": 0}


def test_contention_favours_no_region():
    overrides = {"constellation.elements": "iridium-next", "time.duration": "2d", "service.regions": [SPOT] * 4}
    run = simulate(SMALL, overrides | {"service.cluster_size": 1, "time.slot_s": 60})
    served = run["outage_slots"][:, 0]
    assert run.summary["outage_coverage_pct"] > 50
    np.testing.assert_allclose(served / served.sum(), 0.25, atol=0.07)


def test_short_clusters_serve_and_handovers_are_counted():
    run = simulate(SMALL, {"service.cluster_size": 30, "service.regions": [SPOT]})
    members = [set(row[row >= 0]) for row in run["cluster"][:, 0]]
    assert all(0 < len(row) < 30 for row in members) and run.summary["outage_pct"] == 0
    assert run.summary["handovers"] == sum(len(now - before) for before, now in pairwise(members)) > 0


@pytest.mark.parametrize(
    ("cause", "overrides"),
    [
        ("coverage", {"constellation.elements": "starlink", "service.regions": [SPOT | {"lat_deg": 89}]}),
        ("energy", {"power.solar_w": 0, "power.initial_wh": 20}),
        ("rate_floor", {"control.min_rate_bps_hz": 3}),
    ],
)
def test_outages_are_told_apart(cause, overrides):
    summary = simulate(SMALL, overrides).summary
    assert summary[f"outage_{cause}_pct"] == summary["outage_pct"] == 100
    assert summary["ee_mbit_per_j"] == 0


def test_each_rule_gets_what_it_aims_for():
    settings = {"time.duration": "5h", "power.solar_w": 42, "power.initial_wh": 36}
    longest, strongest, aware = (
        simulate(SMALL, settings | {"service.selection": rule})
        for rule in ("longest-visible", "strongest", "battery-aware")
    )

    def member_level(run):
        slot = np.arange(run.summary["slots"])[:, None, None]
        return run["battery_wh"][slot, np.searchsorted(run["satellite"], run["cluster"])].mean()

    assert longest.summary["handovers"] < strongest.summary["handovers"]
    assert np.nanmean(strongest["slant_range_km"]) < np.nanmean(longest["slant_range_km"])
    assert member_level(aware) > member_level(longest) + 1
