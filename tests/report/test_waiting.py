"""Demand that still waits at the end was neither met nor lost, and a report says so."""

import numpy as np
import pytest

import orbitsim
from orbitsim.report.run_pages import run_page
from tests.support import quietly


@pytest.fixture(scope="module")
def run():
    region = {"lat_deg": 0, "lon_deg": 0, "demand_mbps": 200}
    settings = {"service.regions": [region], "traffic.max_delay": "5h", "time.duration": "5h", "output.detail": "daily"}
    return quietly(orbitsim.run, "fixed-cluster", settings | {"control.utility": "demand"})


def test_what_waits_is_not_blamed_on_a_cause(run):
    page = run_page(run, "")
    answers = {label: (value, remark) for label, value, remark in page.answers}
    assert "still waiting" in page.verdict and "coverage" not in page.verdict
    assert answers["Demand met"][1].endswith("still waits")
    assert answers["Mean wait"][0].endswith((" min", " h"))


def test_a_region_s_shares_add_up(run):
    page = run_page(run, "")
    (row,) = page.tables["demand"][1]
    assert sum(value for key, value in row.items() if key.endswith("_pct")) == pytest.approx(100)
    figure = page.figures["unmet-demand"]
    assert sum(series.y[0] for series in figure.series) == pytest.approx(100 - row["demand_met_pct"])
    assert "still waiting" in figure.caption
    assert page.figures["demand-by-hour"].from_zero


def test_a_bin_of_several_slots_counts_at_its_longest_wait(run):
    (curve,) = orbitsim.figures(run)["delay"].series
    np.testing.assert_array_equal(curve.x[:2], [30, 90])
