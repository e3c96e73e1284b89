"""The orbits around the lowest battery, at every detail, against every slot of the same run."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orbitsim
from orbitsim.recording import battery_window
from orbitsim.report.timelines import timeline_pickers
from tests.support import DATA, SMALL, quietly

IDLE = {"constellation.elements": "iridium-next", "service.regions": [], "time.duration": "12h"}


def curve(run, name="worst-battery", label="battery"):
    (series,) = [one for one in orbitsim.figures(run)[name].series if one.label == label]
    times_s = (series.x - np.datetime64(run.start.replace(tzinfo=None))) / np.timedelta64(1, "s")
    return np.rint(times_s / run.scenario.time.slot_s).astype(int), np.asarray(series.y)


def every_level_wh(run):
    return np.vstack([run["battery_wh"], run["final_battery_wh"]])


@settings(max_examples=12)
@given(
    solar_w=st.sampled_from([0, 12, 17, 60]),  # empty batteries tie; falling to the end; sagging; healthy
    slots=st.integers(1, 1200),
    block_slots=st.integers(20, 400),
    cells=st.sampled_from([1, 200_000]),
)
def test_the_window_is_a_true_part_of_the_run_whatever_the_blocks(solar_w, slots, block_slots, cells):
    chosen = IDLE | {"power.solar_w": solar_w, "time.duration": f"{30 * slots}s"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(battery_window, "_CARRIED_CELLS", cells)
        full = quietly(orbitsim.run, SMALL, chosen | {"output.block_slots": slots})
        brief = quietly(orbitsim.run, SMALL, chosen | {"output.block_slots": block_slots, "output.detail": "summary"})
    for name in (name for name in brief if name.startswith("window_")):
        np.testing.assert_array_equal(brief[name], full[name])
    assert brief["window_catalog_number"][0] == full.summary["min_battery_satellite"]
    columns = np.searchsorted(full["satellite"], brief["window_catalog_number"])
    rows = np.rint(brief["window_time"] / 30).astype(int)
    expected = every_level_wh(full)[rows[rows <= slots]][:, columns].astype(np.float32)
    np.testing.assert_array_equal(brief["window_battery_wh"][rows <= slots], expected)
    in_eclipse = full["sunlit_fraction"][rows[rows < slots]][:, columns] < 0.5
    np.testing.assert_array_equal(brief["window_eclipse"][rows < slots], in_eclipse)
    drawn_slots, drawn_wh = curve(brief)
    assert drawn_wh == pytest.approx(every_level_wh(full)[drawn_slots, columns[0]], rel=1e-6)
    lowest_slot = full["min_battery_time"][columns[0]] / 30
    assert lowest_slot in drawn_slots and drawn_slots[0] <= max(0, lowest_slot - 280)  # an orbit is 200 slots
    assert drawn_slots[-1] >= min(slots, lowest_slot + 200) - 7


@pytest.mark.parametrize("detail", ["full", "daily", "summary"])
def test_a_day_s_charts_rise_and_fall_at_every_detail(detail):
    run = quietly(orbitsim.run, SMALL, IDLE | {"output.detail": detail})
    _, drawn_wh = curve(run)
    assert drawn_wh.min() == pytest.approx(run.summary["min_battery_wh"])
    for levels_wh in (drawn_wh, timeline_pickers(run)["satellite-timeline"].chart.series[0].y[0]):
        assert np.diff(levels_wh).clip(min=0).sum() > 2 and np.diff(levels_wh).clip(max=0).sum() < -2


def test_the_window_marks_the_slots_in_which_a_satellite_radiates():
    run = quietly(orbitsim.run, "paper-stressed", {"power.initial_wh": 21})
    columns = np.searchsorted(run["satellite"], run["window_catalog_number"])
    power = run.scenario.power
    radiating = run["load_w"][:, columns] > power.bus_w + power.circuit_w
    assert 0 < radiating.mean() < 1
    np.testing.assert_array_equal(run["window_radiating"][:-1], radiating)


def test_over_many_days_eclipse_and_charge_have_a_chart_each():
    run = quietly(orbitsim.run, SMALL, IDLE | {"time.duration": "4d", "output.detail": "daily"})
    figures = orbitsim.figures(run)
    assert not any(figure.right_label for figure in figures.values())
    index = run["min_battery_wh"].argmin()
    assert curve(run, "worst-battery-by-day", "lowest of the day")[1][:-1] == pytest.approx(
        run["daily_min_battery_wh"][:, index]
    )
    assert 20 < max(figures["worst-battery-eclipses"].series[0].y) < 50


def test_an_earlier_file_without_slots_is_drawn_from_its_snapshots():
    run = orbitsim.open_result(DATA / "format-2" / "run.h5")
    run._names.remove("time")
    slots, drawn_wh = curve(run)
    assert len(slots) > 2 and drawn_wh == pytest.approx(every_level_wh(run)[slots, run["min_battery_wh"].argmin()])
