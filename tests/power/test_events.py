import math
import shutil

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import orbitsim
from orbitsim.base.clock import YEAR_S
from orbitsim.power.battery import in_service_mask
from orbitsim.sim.controller import Controller
from tests.power.test_battery import IDLE
from tests.support import DATA, SMALL, assert_same_data, simulate

POWER = {
    "solar_w": 52,
    "initial_wh": 45,
    "safe_wh": 38,
    "resume_wh": 47,
    "discharge_efficiency": 0.9,
    "direct_efficiency": 0.95,
    "loads": [{"power_w": 9}],
    "failures_per_year": 1500,
    "repair_time": "50min",
    "outages": [
        {"satellite": 1, "start": "0s", "duration": "20min"},
        {"satellite": 2, "start": "1h", "duration": "70min"},
        {"satellite": 2, "start": "2h", "duration": "1h"},
        {"satellite": 3, "start": "7h"},
    ],
}
OUTAGES_MIN = {1: (0, 20), 2: (60, 180), 3: (420, math.inf)}
CASES = {
    "no traffic": (IDLE, {"time.duration": "9h", "power": POWER}),
    "traffic": ("paper-stressed", {"time.duration": "9h", "time.slot_s": 60, "power": POWER}),
}


def plain_loop(run, k):
    """One satellite, slot by slot. From the run come only its harvest, its radio's draw and when it failed."""
    number = int(run["satellite"][k])
    harvest, radio = run["harvest_w"][:, k], (run["load_w"] - run["extra_load_w"])[:, k] - 25
    own = run["event_satellite"] == number
    failing, repairs = (
        set(run["event_time"][own & (run["event_kind"] == kind)] / 60) for kind in ("failure", "repair")
    )
    begin, end = OUTAGES_MIN.get(number, (-1, -1))
    level, safe, failed, levels, events, out = 45.0, False, False, [], [], []
    for t in range(len(harvest)):
        happened = ["outage"] * (t == begin) + ["return"] * (t == end)
        happened += ["failure"] * (t in failing) + ["repair"] * (t in repairs)
        failed = (failed or t in failing) and t not in repairs
        if not failed and (level >= 47 if safe else level < 38):
            safe = not safe
            happened.append("safe mode" if safe else "recovery")
        events += [(t * 60, kind) for kind in happened]
        levels.append(level)
        out.append(safe or failed or begin <= t < end)
        load = 25 + radio[t] + (0 if out[-1] else 9)
        spare = harvest[t] - load / 0.95
        level = min(100, max(0, level + (0.9 * spare if spare > 0 else 0.95 * spare / 0.9) / 60))
    return levels, events, out


@pytest.mark.parametrize("case", CASES)
def test_events_equal_a_plain_slot_by_slot_loop(case, monkeypatch):
    seen, serve = [], Controller.serve

    def watching(self, block, slot):
        seen.append(in_service_mask(self.stages[0]._bank))
        yield from serve(self, block, slot)

    monkeypatch.setattr(Controller, "serve", watching)
    run = simulate(*CASES[case])
    assert set(run["event_kind"]) == {"safe mode", "recovery", "outage", "return", "failure", "repair"}
    assert (np.diff(run["event_time"]) >= 0).all()
    for k, number in enumerate(run["satellite"]):
        levels, events, out = plain_loop(run, k)
        own = run["event_satellite"] == number
        np.testing.assert_allclose(run["battery_wh"][:, k], levels, atol=1e-9)
        assert list(zip(run["event_time"][own], run["event_kind"][own], strict=True)) == events
        np.testing.assert_allclose(run["event_battery_wh"][own], [levels[time // 60] for time, _ in events], atol=1e-9)
        assert (run["out_of_service_slots"][k], run["total_shed_wh"][k]) == pytest.approx((sum(out), sum(out) * 9 / 60))
        if case == "traffic":
            assert [not mask[k] for mask in seen] == out == (run["cluster"][:, 0] != number).all(axis=1).tolist()


@pytest.mark.parametrize("case", CASES)
def test_events_do_not_depend_on_blocks_or_on_resuming(case, tmp_path):
    scenario, overrides = CASES[case]
    whole = simulate(scenario, overrides)
    for slots in (1, 7):
        assert_same_data(whole, simulate(scenario, overrides | {"output.block_slots": slots}))
    overrides = overrides | {"output.block_slots": 60}
    for last in (60, 180, 540):  # as an outage begins, as it ends, and before the table is written

        def stop(done, total, last=last):
            if done == last:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            simulate(scenario, overrides, out=tmp_path, resume=True, progress=stop)
    resumed = simulate(scenario, overrides, out=tmp_path, resume=True)
    assert_same_data(whole, resumed)
    assert resumed.events == whole.events and "<h2>Events</h2>" in (tmp_path / "report.html").read_text("utf-8")
    with resumed.to_xarray() as data:
        assert data.event_kind.dims == ("event",) and data.event_time[0] == np.datetime64(whole.events[0]["time"][:-1])
    assert resumed.to_pandas("events")["kind"].tolist() == [event["kind"] for event in whole.events]


def test_a_region_is_handed_over_in_the_slot_in_which_its_satellite_goes_out():
    plain = simulate(SMALL, {"time.duration": "10min"})
    kept = [number for number in plain["cluster"][2].ravel() if number > 0 and number in plain["cluster"][5]]
    outage = {"satellite": int(kept[0]), "start": "90s", "duration": "2min"}
    run = simulate(SMALL, {"time.duration": "10min", "power.outages": [outage]})
    np.testing.assert_array_equal(run["cluster"][:3], plain["cluster"][:3])
    assert kept[0] not in run["cluster"][3:7] and not run["outage"].any()


def test_failures_are_exponential_and_keyed_by_satellite():
    fleet = {"time": {"duration": "2h", "slot_s": 10}, "output.detail": "summary", "power.failures_per_year": 3000}
    many, few = (simulate(IDLE, fleet | {"constellation.walker.planes": planes}) for planes in (600, 40))
    rate_s = 3000 / YEAR_S
    failed = 1 - math.exp(-rate_s * 7200)
    assert stats.binomtest(many.summary["satellite_failures"], 600, failed).pvalue > 0.01
    assert stats.kstest(many["event_time"] + 5, lambda t: (1 - np.exp(-rate_s * t)) / failed).pvalue > 0.01
    np.testing.assert_array_equal(many["event_time"][many["event_satellite"] <= 40], few["event_time"])
    assert len(set(many["event_satellite"])) == len(many["event_satellite"])


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 1300), st.integers(1, 400)), min_size=1, max_size=5))
def test_outages_cover_every_slot_that_they_touch(spans):
    outages = [{"satellite": 2, "start": f"{begin}s", "duration": f"{length}s"} for begin, length in spans]
    run = simulate(IDLE, {"time.duration": "20min", "power": {"outages": outages, "loads": [{"power_w": 20}]}})
    out = [any(begin < 60 * (t + 1) and begin + length > 60 * t for begin, length in spans) for t in range(20)]
    assert (run["extra_load_w"][:, 1] == 0).tolist() == out
    assert any(begin >= 1200 for begin, _ in spans) == any("outside the window" in w for w in run.summary["warnings"])


def test_an_outage_takes_a_name_and_a_date_and_an_unknown_satellite_costs_no_files(tmp_path):
    one = orbitsim.read_elements("iridium-next")[3]
    short = {"time.duration": "10min", "constellation.elements": "iridium-next"}
    outage = {"satellite": one.name.lower(), "start": "2026-05-20T00:04:00Z"}
    run = simulate(IDLE, short | {"power.outages": [outage]}, out=tmp_path)
    assert [(e["time"], e["satellite"], e["kind"]) for e in run.events] == [
        (outage["start"], one.catalog_number, "outage")
    ]
    with pytest.raises(orbitsim.InputError, match="matches 0 in this run"):
        orbitsim.run(IDLE, short | {"power.outages": [outage | {"satellite": 7}]}, out=tmp_path, overwrite=True)
    assert simulate(run.path).events == run.events and simulate(IDLE, short).events == []


def test_a_run_that_an_earlier_release_stopped_is_refused_and_left_intact(tmp_path):
    shutil.copy(DATA / "format-1" / "run.h5", partial := tmp_path / "run.h5.partial")
    with h5py.File(partial, "r+") as file:
        file.attrs["complete"] = 0
    np.savez(tmp_path / "checkpoint.npz", slot=10)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(orbitsim.InputError, match=r"started by orbitsim 0\.1\.0"):
        orbitsim.run(DATA / "format-1" / "scenario.toml", out=tmp_path, resume=True)
    assert all(path.read_bytes() == data for path, data in before.items())
