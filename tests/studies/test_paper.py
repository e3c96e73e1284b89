"""Against the figures that the paper prints."""

import numpy as np
import pytest

import orbitsim
from tests.support import simulate

PUBLISHED = {
    "myopic-rsma": (1.659, 24.84),
    "ba-rsma": (1.631, 6.82),
    "noma": (1.616, 6.82),
    "oma": (1.579, 6.67),
    "reduced-rsma": (1.437, 4.01),
}


def test_the_paper_s_results(tmp_path):
    data = orbitsim.paper("exact", out=tmp_path, workers=1)
    stressed = data["stressed"]
    efficiency, near = (
        {name: row[key] for name, row in stressed.items()} for key in ("ee_mbit_per_j", "near_depletion_pct")
    )
    for name, (ee, depletion) in PUBLISHED.items():
        assert efficiency[name] == pytest.approx(ee, rel=0.03) and near[name] == pytest.approx(depletion, abs=4)
    assert sorted(PUBLISHED, key=efficiency.get, reverse=True) == list(PUBLISHED)
    assert near["ba-rsma"] <= 0.35 * near["myopic-rsma"] and efficiency["ba-rsma"] >= 0.975 * efficiency["myopic-rsma"]

    sweep = {row["v"]: row for row in data["v_sweep"]}
    for v, ee, lowest in ((0.1, 0.495, 50.12), (10, 1.643, 48.17), (100, 1.659, 47.69)):
        assert sweep[v]["ee_mbit_per_j"] == pytest.approx(ee, rel=0.03)
        assert sweep[v]["min_battery_wh"] == pytest.approx(lowest, abs=0.5)
    assert not any(row["outage_pct"] or row["floor_violations"] for row in [*sweep.values(), *stressed.values()])

    check = data["cross_validation"]
    assert len(check["instances"]) == 12 and check["monotonic"] and not check["failures"]
    assert check["max_gap_to_slsqp"] <= 2.8e-7 and check["max_residual"] <= 1e-8

    assert near["lookahead-rsma"] <= 0.1 and efficiency["lookahead-rsma"] >= 0.965 * efficiency["myopic-rsma"]
    assert not stressed["lookahead-rsma"]["from_paper"]
    for ours, bound in zip(data["frontier"]["lookahead"], data["frontier"]["bound"], strict=True):
        assert ours["ee_mbit_per_j"] == pytest.approx(bound["ee_mbit_per_j"], rel=0.02)
    assert len(list(tmp_path.glob("*.png"))) == len(list(tmp_path.glob("*.pdf"))) == 6


@pytest.mark.parametrize("solver", ["alternating", "slsqp"])
def test_the_paper_s_solvers_follow_the_exact_trajectory(solver):
    exact, run = simulate("paper-stressed"), simulate("paper-stressed", {"control.solver": solver})
    assert run.summary["solver_failures"] == 0
    np.testing.assert_allclose(run["battery_wh"], exact["battery_wh"], atol=0.02)
