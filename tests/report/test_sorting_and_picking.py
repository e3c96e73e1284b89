"""A report's tables and timelines, clicked in headless Chromium."""

import numpy as np
import pytest

import orbitsim
from orbitsim.report import timelines
from orbitsim.report.headings import heading
from orbitsim.report.page import Page
from orbitsim.report.run_pages import comparison_page
from orbitsim.report.wording import MeanWithInterval
from tests.support import DATA, SMALL, quietly


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    settings = {"service.regions.count": 60, "service.min_elevation_deg": 45, "time.duration": "30min"}
    return quietly(orbitsim.run, SMALL, settings, out=tmp_path_factory.mktemp("run"))


def show(browser, path):
    page = browser.new_page()
    page.route("http*://**", lambda route: route.abort())
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    return page


@pytest.fixture(scope="module")
def page(browser, run):
    return show(browser, run.path.parent / "report.html")


def column(table, title):
    place = table.locator("th").all_inner_texts().index(title) + 1
    return table.locator(f"tbody tr:visible td:nth-child({place})").all_inner_texts()


def click(table, title):
    table.get_by_role("button", name=title).first.click()


def test_a_click_sorts_every_satellite_and_not_just_those_shown(page, run):
    table = page.locator("section.table", has=page.locator("h2", has_text="Satellites"))
    assert len(run["satellite"]) > 500
    for title, name in (("Final battery (Wh)", "final_battery_wh"), ("Satellite", "satellite")):
        for sign, direction in ((1, "ascending"), (-1, "descending")):
            click(table, title)
            expected = sign * np.sort(sign * run[name])[:25]
            assert list(map(float, column(table, title))) == pytest.approx(expected, abs=0.05)
            assert table.locator(f"th[aria-sort={direction}]").all_inner_texts() == [title]
    assert table.locator("h2").inner_text() == "Satellites"


def test_regions_sort_by_value_whatever_the_unit_shown(page, run):
    table = page.locator("section.table", has=page.locator("h2", has_text="Regions"))
    click(table, "Delivered data")
    assert len(column(table, "Region")) == 25
    click(table, "Show all")
    order = [run["region_name"].tolist().index(name) for name in column(table, "Region")]
    assert run["delivered_bits"][order].tolist() == sorted(run["delivered_bits"])
    assert column(table, "Delivered data")[-1] == f"{run['delivered_bits'].max() / 1e9:.3g} Gbit"
    click(table, "Region")
    assert column(table, "Region") == [f"region {k}" for k in range(60)]
    assert not [title for title in page.locator("th").all_inner_texts() if "_" in title]


def test_estimates_sort_as_numbers_and_empty_cells_stay_last(browser, tmp_path):
    values = {"b": (9e11, 2e9), "A": (np.nan, np.nan), "c": (4.007e12, np.nan)}
    rows = [{"name": name, "delivered_bits": MeanWithInterval(*pair)} for name, pair in values.items()]
    table = show(browser, Page("", "", tables={"a": ("", rows)}).write(tmp_path / "a.html")).locator("section.table")
    for expected in (["900 ± 2 Gbit", "4.01 Tbit", ""], ["4.01 Tbit", "900 ± 2 Gbit", ""]):
        click(table, "Delivered data")
        assert column(table, "Delivered data") == expected
    click(table, "Name")
    assert column(table, "Name") == ["A", "b", "c"]


def drawn(page, name, label):
    return page.evaluate(f"document.getElementById('{name}').data.find((trace) => trace.name === '{label}').y")


def test_a_picked_satellite_or_region_shows_its_own_timeline(page, run):
    satellites, regions = (page.locator(f"#{kind}-timeline-choice") for kind in ("satellite", "region"))
    for index, rank in ((0, 0), (23, -1), (1, round((len(run["satellite"]) - 1) / 23))):
        before = page.locator("#satellite-timeline .js-line").first.get_attribute("d")
        (label,) = satellites.select_option(index=index)
        own = run["satellite"].tolist().index(int(label.rpartition("(")[2].partition(")")[0]))
        assert run["min_battery_wh"][own] == np.sort(run["min_battery_wh"])[rank]
        assert drawn(page, "satellite-timeline", "battery") == pytest.approx(run["battery_wh"][:, own])
        assert (page.locator("#satellite-timeline .js-line").first.get_attribute("d") != before) == (index > 0)
    for index in (0, 11, 23):
        (label,) = regions.select_option(index=index)
        own = run["region_name"].tolist().index(label.partition(":")[0])
        bits = sum(drawn(page, "region-timeline", "delivered")) * 1e6 * run.scenario.time.slot_s
        assert bits == pytest.approx(run["delivered_bits"][own])


@pytest.mark.parametrize("detail", ["full", "daily"])
def test_a_coarse_timeline_keeps_the_totals(monkeypatch, detail):
    monkeypatch.setattr(timelines, "_MOST_POINTS", 9)
    monkeypatch.setattr(timelines, "_SLOTS_AT_ONCE", 25)
    days = {"time.duration": "78h", "time.slot_s": 600} if detail == "daily" else {}
    run = quietly(orbitsim.run, "paper-stressed", {"output.detail": detail} | days)
    series = {one.label: one for one in timelines.timeline_pickers(run)["satellite-timeline"].chart.series}
    order = np.argsort(run["min_battery_wh"], kind="stable")
    if detail == "full":
        load_wh = series["load"].y @ np.array([11] * 8 + [8]) * 30 / 3600
        assert series["battery"].y.min(axis=1) == pytest.approx(run["battery_wh"].min(axis=0)[order])
    else:
        load_wh = series["mean load"].y[:, :-1] @ np.array([24, 24, 24, 6])
    assert load_wh == pytest.approx(run["total_load_wh"][order])


@pytest.mark.parametrize(
    ("key", "value", "text", "cell"),
    [
        ("max_depth_of_discharge", 0.685, "Deepest discharge (%)", "68.5"),
        ("delivered_bits", 4.007e12, "Delivered data", "4.01 Tbit"),
        ("mean_ee_mbit_per_j", 1.74612, "Mean slot efficiency (Mbit/J)", "1.75"),
        ("min_rate_bps_hz", None, "Lowest rate (bit/s/Hz)", ""),
        ("worst_eclipse_min", 9999.7, "Worst eclipse (min)", "10,000"),
        ("a_new_figure_wh", 4.007e12, "A new figure (Wh)", "4,010,000,000,000"),
        ("control.target_wh", 5, "Battery target (Wh)", "5"),
        ("link.frequency_ghz", 11.325, "Frequency (GHz)", "11.325"),
    ],
)
def test_headings_are_words_with_units(key, value, text, cell):
    assert (heading(key).text, heading(key).cell(value)) == (text, cell)


def test_a_comparison_keeps_the_names_of_its_runs_and_exports_keep_their_keys(tmp_path):
    page = comparison_page(
        dict.fromkeys(("low_w", "figure"), quietly(orbitsim.open_result, DATA / "format-1" / "run.h5"))
    )
    text = page.write(tmp_path / "report.html").read_text("utf-8")
    assert "<button>low_w</button>" in text and "<td>Lowest battery (Wh)</td>" in text
    page.figures.clear()
    page.export(tmp_path)
    assert "\nmin_battery_wh," in (tmp_path / "results.csv").read_text()
