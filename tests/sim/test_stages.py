"""Each stage's declared state and datasets are the whole truth about it."""

from importlib.util import find_spec

import numpy as np
import pytest

import orbitsim
from orbitsim.plan.settle import make_plan
from orbitsim.plan.sky import SharedSky
from orbitsim.results.run_result import Run
from orbitsim.results.store import MemoryStore, Variable
from orbitsim.sim.controller import STAGES, stages_of
from orbitsim.sim.engine import Hooks, Simulation, contents_of, make_mode
from orbitsim.stages import estimate
from orbitsim.stages.estimate import EstimateStage
from tests.support import SMALL, assert_same_data, quietly

# Batteries run dry within minutes, so regions lose their clusters while the link could not carry their demand.
STRAINED = {
    "time.duration": "8min",
    "service": {"regions": [{"lat_deg": 50, "lon_deg": lon, "demand_mbps": 400} for lon in (6, 6.2, 9)]},
    "service.regions_per_satellite": 2,
    "service.cluster_size": 2,
    "link": {"channel": "beams", "interference": True, "design_points": 6, "max_flux_dbw_m2_mhz": -100},
    "power": {"initial_wh": 21.3, "solar_w": 0},
    "control": {"utility": "demand", "policy": "myopic", "min_rate_bps_hz": 0},
}
CASES = {"strained": STRAINED, "waiting": STRAINED | {"traffic.max_delay": "2min", "service.pool_power": True}}
CASES["relayed"] = STRAINED | {
    "power.failures_per_year": 200,
    "network": {"gateways": [{"lat_deg": 20, "lon_deg": 6}], "laser_gbps": 0.3, "laser_idle_w": 1, "feeder_idle_w": 1},
}
if find_spec("itur"):
    CASES["rainy"] = STRAINED | {"link.weather": True, "service.reselect": "90s", "seed": 40}
CASES["priced"] = STRAINED | {"control.policy": "priced", "power": {"initial_wh": 37, "solar_w": 44}}
CASES["scheduled"] = STRAINED | {"link.knowledge": "estimate", "link.fading": "3gpp", "link.modem": "dvb-s2x"}
CASES["scheduled"] |= {"control.scheduling": True}
CASES["sdma"] = STRAINED | {"control.scheme": "sdma", "time.duration": "1min"}


def plan_of(overrides):
    return make_plan(quietly(orbitsim.load_scenario, SMALL, overrides | {"output.block_slots": 1}))


class Stop(Exception):
    pass


def restarted_in_every_slot(plan, sky, forget=None):
    """Only what the checkpoint holds passes from one slot to the next. `forget` is reset to its first value."""
    contents = contents_of(plan)
    store = MemoryStore(contents)
    kept = [None]

    def keep(state):
        kept.append(state)
        if state["slot"] < plan.scenario.time.slots:
            raise Stop

    first = Simulation(plan, contents, store, make_mode(plan)).controller.save()
    for _ in range(plan.scenario.time.slots):
        if forget and kept[-1]:
            kept[-1][f"control.{forget}"] = first[forget]
        try:
            quietly(Simulation(plan, contents, store, make_mode(plan), kept[-1]).run, Hooks(sky=sky, keep=keep))
        except Stop:
            continue
    return Run(store)


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    monkeypatch.setenv("ORBITSIM_THREADS", "1")


@pytest.mark.parametrize("case", CASES)
def test_the_declared_state_is_all_that_a_slot_leaves_to_the_next(case):
    whole = quietly(orbitsim.run, SMALL, CASES[case])
    assert_same_data(restarted_in_every_slot(plan_of(CASES[case]), SharedSky()), whole)


def test_the_cases_use_every_stage():
    pytest.importorskip("itur", reason="needs the itu extra")
    assert {stage for overrides in CASES.values() for stage in stages_of(plan_of(overrides))} == set(STAGES)


@pytest.mark.parametrize(
    "name", ["account.ceiling_mbps", "clustering.member", "transmission.previous_w", "flux_w_km2.highest_w_km2"]
)
def test_the_strained_case_would_show_lost_state(name):
    with pytest.raises(AssertionError):
        assert_same_data(
            restarted_in_every_slot(plan_of(STRAINED), SharedSky(), name), quietly(orbitsim.run, SMALL, STRAINED)
        )


def test_a_stage_that_is_not_used_is_absent():
    names = [stage.gives for stage in stages_of(plan_of({}))]
    assert names == ["clustering", "estimate", "members", "limits", "transmission", "delivery", "outcome"]


def test_a_dataset_that_is_declared_and_never_written_is_an_error(monkeypatch):
    monkeypatch.setitem(estimate._VARIABLES, "slant_rnage_km", Variable("time region", "km", "misspelt"))
    with pytest.raises(KeyError, match=r"slant_rnage_km.*never written"):
        orbitsim.run("paper-nominal")


def test_a_dataset_along_a_misspelt_dimension_is_an_error(monkeypatch):
    monkeypatch.setitem(estimate._VARIABLES, "more", Variable("time regoin", "km", "misspelt"))
    with pytest.raises(KeyError, match="regoin"):
        orbitsim.run("paper-nominal")


@pytest.mark.parametrize("detail", ["full", "summary"])
@pytest.mark.parametrize("name", ["slant_rnage_km", "rate_bps_hz"])
def test_a_stage_cannot_write_what_it_has_not_declared(monkeypatch, detail, name):
    monkeypatch.setattr(EstimateStage, "record", lambda self, log, out: out.series(name, lambda: np.zeros(1)))
    with pytest.raises(KeyError, match="does not declare"):
        orbitsim.run("paper-nominal", {"output.detail": detail})


def test_an_array_that_a_stage_reuses_cannot_be_logged(monkeypatch):
    found = []
    run = EstimateStage.run
    monkeypatch.setattr(EstimateStage, "run", lambda self, slot: found.append(run(self, slot)) or found[0])
    with pytest.raises(ValueError, match="reuses one array"):
        orbitsim.run("paper-nominal")
