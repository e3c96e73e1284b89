"""Which figures lead a sweep or a comparison, and which figure has the slider."""

import math

import numpy as np
import pytest

import orbitsim
from orbitsim.report.chart import Series
from orbitsim.report.run_pages import comparison_page, run_page
from orbitsim.report.sweep_page import sweep_table
from orbitsim.report.world import coast_series
from tests.support import DATA

OLD = DATA / "format-1"
pytestmark = pytest.mark.filterwarnings("ignore:.*made by orbitsim 0.1")


def test_an_old_sweep_leads_with_the_metrics_that_it_has():
    sweep = orbitsim.open_result(OLD / "sweep.h5")
    for shown in (sweep_table(sweep)[0], orbitsim.figures(sweep)):
        assert "delivered_bits" in shown and not {"fairness", "demand_met_pct"} & set(shown)


def test_a_comparison_shows_a_metric_that_any_run_has():
    runs = {name: orbitsim.open_result(OLD / "run.h5") for name in "ab"}
    runs["a"].summary.update(fairness=0.75, demand_met_pct=None, user_rate_p5_mbps=math.nan)
    runs["b"].summary.update(fairness=None, demand_met_pct=None, user_rate_p5_mbps=None)
    page = comparison_page(runs)
    np.testing.assert_array_equal(page.figures["fairness"].series[0].y, [0.75, math.nan])
    for shown in (page.figures, [row["(figure)"] for row in page.tables["results"][1]]):
        assert "fairness" in shown and not {"user_rate_p5_mbps", "demand_met_pct"} & set(shown)


def test_a_comparison_of_unequal_lengths_says_so():
    old, newer = (orbitsim.open_result(DATA / f"format-{version}" / "run.h5") for version in (1, 2))
    newer.summary["duration_s"] = 2 * old.summary["duration_s"]
    for other, expected in ((old, False), (newer, True)):
        assert any("differ in length" in text for text in comparison_page({"a": old, "b": other}).warnings) == expected


def test_only_the_map_has_the_slider(tmp_path):
    page = run_page(orbitsim.open_result(OLD / "run.h5"), "old")
    dots = Series("dots", "", [6.1], [49.6], other=[50.0])
    page.figures["places"] = orbitsim.Figure("Places", "", "", [coast_series(), dots], world=True)
    assert page.write(tmp_path / "report.html").read_text("utf-8").count('<div class="slider">') == 1
