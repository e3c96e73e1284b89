"""The taper against the recharge of three 1U CubeSats in flight (BIRDS, Kyushu Institute of Technology)."""

import numpy as np
import pandas as pd

import orbitsim
from orbitsim.plan.settle import make_plan
from orbitsim.power.step import follow_level
from tests.support import shared

STEP_S = 5
STEP_H = STEP_S / 3600


def recharges():
    """Of each record that holds a whole eclipse: its discharge (Wh), and the battery's power after it (W)."""
    for _, orbit in pd.read_csv(shared("reference/birds/power.csv")).groupby(["satellite", "day"]):
        dark = np.flatnonzero(orbit["sunlit"] == 0)
        eclipse = max(np.split(dark, np.flatnonzero(np.diff(dark) > 1) + 1), key=len)
        power_w = orbit["battery_w"].to_numpy()
        if eclipse[0] > 0:
            yield -STEP_H * power_w[eclipse].sum(), power_w[eclipse[-1] + 1 :]


def largest_error(discharge_wh, power_w, taper):
    """As a share of the discharge. The panels' spare power was not recorded, so that of the first 10 min stands."""
    power = {"charge_efficiency": 1, "initial_wh": 100 - discharge_wh, "taper": taper}
    spec = make_plan(orbitsim.load_scenario("paper-nominal", {"power": power, "time.slot_s": STEP_S})).platform[0]
    spare_wh = np.full(len(power_w), STEP_H * power_w[: 600 // STEP_S].mean())
    level_wh = np.empty(len(power_w))
    follow_level(spec, spare_wh, np.zeros(len(power_w)), level_wh)
    return np.abs(level_wh - spec["initial_wh"] - STEP_H * power_w.cumsum()).max() / discharge_wh


def test_a_taper_follows_the_recharge_of_the_two_records_that_show_one():
    none, *tapered = (
        np.array([largest_error(*orbit, taper) for orbit in recharges()]) for taper in ("none", "15min", "20min")
    )
    assert len(none) == 7 and none.max() > 0.25
    for errors in tapered:
        acts = errors != none
        assert acts.sum() == 2 and errors[acts].max() < 0.09 and errors.max() < 0.19
