"""The compiled SGP4 against the sgp4 package."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import orbitsim
from orbitsim.base.clock import DAY_S, YEAR_S
from orbitsim.elements.sets import median_epoch, sgp4_model
from orbitsim.orbits.dynamics import Dynamics
from orbitsim.orbits.loss import lifetime_s, propagate
from orbitsim.orbits.propagation import Constellation
from tests.support import START, shared

ANGLES = st.floats(0, 360)


def worst_difference_km(orbits, at_s):
    tracks, worst = orbits.tracks(at_s, at_s + 3000), 0.0
    for index in np.flatnonzero(orbits.compiled):
        arc = orbits.arcs[index]
        knots = np.arange(-9, 18) + int(at_s // arc.step_s)
        codes, expected, _ = propagate(sgp4_model(arc.elements, arc.drag), knots * arc.step_s - arc.epoch_s)
        ours = tracks.knots_km[tracks.origin[tracks.first_arc[orbits.times["satellite"][index]]] + knots]
        assert not codes.any()
        worst = max(worst, np.abs(ours - expected).max())
    return worst


@settings(max_examples=300)
@given(
    st.tuples(st.floats(0, 180), ANGLES, st.floats(0, 0.03) | st.floats(0, 2e-4), ANGLES, ANGLES, st.floats(6.3, 16.3)),
    st.floats(-1, 1),
    st.floats(-6, 1),
    st.floats(-400, 400),
)
def test_any_orbit_that_it_takes_agrees_within_a_millimetre_and_is_not_lost(orbit, sign, exponent, age_days):
    elements = orbitsim.ElementSet(1, "", START - timedelta(days=age_days), *orbit, bstar=sign * 10**exponent)
    orbits = Constellation([elements], START, 3000)
    if orbits.compiled.all() and orbits.arcs[0].drag:
        assert worst_difference_km(orbits, 0.0) < 1e-6
        assert lifetime_s(sgp4_model(elements), abs(age_days) * DAY_S, np.sign(age_days) or 1) > abs(age_days) * DAY_S


def test_the_bundled_shells_agree_after_a_day_and_station_kept_after_15_years():
    sets = [one for name in ("starlink", "oneweb", "iridium-next") for one in orbitsim.read_elements(name)[::9]]
    for at_s, propagation, tolerance_km in ((DAY_S, "sgp4", 1e-6), (15 * YEAR_S, "station-kept", 1e-5)):
        orbits = Constellation(sets, START, at_s + 3000, Dynamics(propagation))
        assert orbits.compiled.mean() > 0.95 and worst_difference_km(orbits, at_s) < tolerance_km


def test_real_debris_and_payloads_agree():
    sets = orbitsim.read_elements(shared("elements/analyst_2026-04.celestrak.json"))
    orbits = Constellation(sets, median_epoch(sets) + timedelta(days=30), 3000)
    assert orbits.compiled.sum() > 300 and worst_difference_km(orbits, 0.0) < 1e-6


def test_knots_do_not_depend_on_the_block():
    sets = [replace(one, bstar=1e-3) for one in orbitsim.read_elements("iridium-next")[:1]]
    orbits = Constellation(sets, START, DAY_S)
    whole = orbits.tracks(0.0, DAY_S).knots_km
    for first in range(9):
        part = orbits.tracks(first * 360.0, first * 720.0).knots_km
        np.testing.assert_array_equal(part, whole[first : first + len(part)])
