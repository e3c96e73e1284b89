"""Whole runs at a fixed power, up to and past the 21 W that a cluster's three amplifiers can radiate."""

import warnings
from functools import cache

import numpy as np
import pytest

import orbitsim

CROWDED = {
    "time.duration": "1min",
    "service.regions.count": 25,
    "service.users": 6,
    "service.radius_km": 5,
    "link.frequency_ghz": 2,
    "link.phase_error_deg": 30,
    "control.utility": "max-min",
    "control.policy": "myopic",
    "control.min_rate_bps_hz": 0,
}


@cache
def run_at(scheme, power_w):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
        return orbitsim.run("starlink-beams", CROWDED | {"control.scheme": scheme, "control.fixed_power_w": power_w})


def worst_rates(scheme, power_w):
    return run_at(scheme, power_w)["rate_bps_hz"].min(axis=2)


@pytest.mark.parametrize("scheme", ["sdma", "rsma", "tdma"])
def test_twice_the_power_gives_the_worst_user_more(scheme):
    less = worst_rates(scheme, 10)
    more = worst_rates(scheme, 20)
    assert more.mean() > less.mean() > 0 and (more >= 0.99 * less).all()


@pytest.mark.parametrize("power_w", [10, 20])
def test_rsma_is_never_under_sdma(power_w):
    assert (worst_rates("rsma", power_w) >= worst_rates("sdma", power_w) * (1 - 1e-7)).all()


def test_a_power_that_the_caps_cannot_radiate_is_warned_of():
    def warned(power_w):
        return [text for text in run_at("sdma", power_w).summary["warnings"] if "control.fixed_power_w" in text]

    assert not warned(5) and len(warned(20)) == 1
    assert np.nanmax(run_at("sdma", 20)["stream_power_w"].sum(axis=2)) <= 20 * (1 + 1e-9)
