"""The pages in headless Chromium, with every request refused."""

from dataclasses import replace

import numpy as np
import pytest

import orbitsim
from orbitsim.report.timelines import timeline_pickers
from tests.support import SMALL, START, quietly, simulate

MARKUP = "=</script><img src=x onerror=alert(1)><b>$x^$</b>"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    orbitsim.write_elements(
        [replace(one, name=MARKUP) for one in orbitsim.read_elements("iridium-next")], folder / "sets.tle"
    )
    settings = {"constellation.elements": str(folder / "sets.tle"), "service.min_elevation_deg": 5}
    settings["service.regions"] = [{"name": MARKUP, "lat_deg": 70, "lon_deg": 0}]
    simulate(SMALL, settings, out=folder / "run")
    simulate(SMALL, settings | {"output.detail": "daily", "service.regions": []}, out=folder / "<b>idle")
    simulate(SMALL, {"output.detail": "summary", "control.min_rate_bps_hz": 5}, out=folder / "outage")
    simulate("paper-stressed", out=folder / "synthetic")
    orbitsim.eclipses(folder / "sets.tle", "2d", out=folder / "eclipses")
    quietly(orbitsim.sweep, "paper-nominal", {"control.policy": ["myopic", MARKUP]}, workers=1, out=folder / "sweep")
    orbitsim.write_report(folder / "run", folder / "<b>idle", folder / "outage", out=folder / "comparison")
    return folder


def test_every_page_opens_offline_and_names_stay_text(browser, results):
    for path in results.glob("*/report.html"):
        page, faults = browser.new_page(), []
        page.route(
            "**/*",
            lambda route, path=path: route.continue_() if route.request.url.startswith("file:") else route.abort(),
        )
        page.on(
            "request",
            lambda request, faults=faults: (
                request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
            ),
        )
        page.on("console", lambda message, faults=faults: message.type != "error" or faults.append(message.text))
        page.on("pageerror", lambda error, faults=faults: faults.append(error))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        assert page.locator(".plot").count() == page.locator(".plot.js-plotly-plot").count() > 0
        assert page.locator("main img").count() == 0
        if path.parent.name in ("run", "eclipses", "sweep"):
            assert MARKUP in page.inner_text("main")
        if path.parent.name == "comparison":
            assert "<b>idle" in page.locator("#lowest-battery .legendtext").all_text_contents()
        if path.parent.name == "run":
            check_slider(page, orbitsim.open_result(path.parent))
        assert faults == [], path
        page.close()


def check_slider(page, run):
    drawn = page.locator("#map .point").first.get_attribute("transform")
    page.locator("#time").fill("7")
    assert page.evaluate("document.getElementById('map').data[2].x") == pytest.approx(run["map_lon_deg", 7], abs=0.006)
    assert page.locator("#map .point").first.get_attribute("transform") != drawn
    assert page.inner_text("#clock") == "2026-05-20T00:03:30Z"


def test_a_lost_satellite_s_chart_ends_with_it(tmp_path):
    falling = replace(orbitsim.walker(1, 1, altitude_km=550, inclination_deg=53, epoch=START)[0], bstar=1.0)
    orbitsim.write_elements([falling], tmp_path / "one.tle")
    settings = {"constellation.elements": str(tmp_path / "one.tle"), "time.duration": "4d", "service.regions": []}
    run = simulate(SMALL, settings | {"output.detail": "daily"})
    figures = orbitsim.figures(run)
    assert "lost" in figures["worst-battery"].title and 20 < max(figures["worst-battery-eclipses"].series[0].y) < 50
    (lowest,) = timeline_pickers(run)["satellite-timeline"].chart.series[0].y
    assert np.isfinite(lowest).tolist() == [day * 86400 < run["lost_time"][0] for day in range(5)]


def test_a_comparison_tells_element_sets_apart(tmp_path):
    sets, runs = orbitsim.read_elements("iridium-next"), []
    for chosen in (sets[:5], sets[5:10]):
        orbitsim.write_elements(chosen, tmp_path / "a.tle", overwrite=True)
        runs.append(simulate(SMALL, {"constellation.elements": str(tmp_path / "a.tle")}))
    assert "(element sets)" in orbitsim.write_report(*runs, out=tmp_path / "both").read_text("utf-8")


def test_figures_and_tables_export(results):
    figures = orbitsim.figures(results / "run")
    assert list(figures) == [
        "map",
        "fleet-battery",
        "worst-battery",
        "power",
        "user-rates",
        "cluster-shares",
        "energy-ledger",
    ]
    assert all(figure.to_plotly().data for figure in figures.values())
    assert figures["fleet-battery"].to_matplotlib().axes[0].get_ylabel() == "Battery (Wh)"
    for name, count in (("run", 7), ("eclipses", 4), ("<b>idle", 5)):
        export = orbitsim.write_report(results / name, export=True).parent / "export"
        assert (
            [path.read_bytes()[1:4] for path in export.glob("*.p*")].count(b"PDF")
            == len(list(export.glob("*.png")))
            == count
        )
    assert "'" + MARKUP in (results / "run" / "export" / "satellites.csv").read_text()
