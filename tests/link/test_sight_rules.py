"""Skylines and the geostationary arc, beside Skyfield's altitudes and azimuths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skyfield.api import wgs84
from skyfield.framelib import itrs

from orbitsim.link.geostationary_arc import arc_separation_deg
from orbitsim.link.masks import is_above, make_masks
from orbitsim.link.terminals import sites
from tests.support import START, skyfield_times

TIME = skyfield_times(START, [0])[0]
ARC = wgs84.latlon(np.zeros(36_000), np.arange(36_000) / 100, 35_786_033).itrs_xyz.km.T
SKYLINE = [(200, 50), (30, 10), (90, 10), (90, 40), (300, 20)]
places = st.tuples(st.floats(-89, 89), st.floats(-180, 180))


def seen_at(place, azimuth_deg, elevation_deg):
    """The Earth-fixed position that Skyfield puts 900 km away in that direction."""
    site = wgs84.latlon(*place)
    direction = site.at(TIME).from_altaz(alt_degrees=elevation_deg, az_degrees=azimuth_deg).xyz.km
    return site.itrs_xyz.km + 900 * itrs.rotation_at(TIME) @ direction / np.linalg.norm(direction)


@pytest.mark.parametrize(
    ("azimuth_deg", "mask_deg"), [(60, 10), (89.9, 10), (90.11, 40.01), (145, 45), (250, 35), (345, 15), (12, 12)]
)
@pytest.mark.parametrize("place", [(49.6, 6.1), (-33.9, -170)])
def test_a_skyline_runs_straight_between_its_corners_and_around_north(place, azimuth_deg, mask_deg):
    masks = make_masks([None, SKYLINE, 5], 25)
    for index, expected_deg in enumerate([25, mask_deg, 5]):
        near = [tuple(seen_at(place, azimuth_deg, expected_deg + step)) for step in (-0.01, 0.01)]
        assert [is_above(masks, index, sites(*place), position) for position in near] == [False, True]
    np.testing.assert_allclose(masks.elevation_deg(np.arange(3), azimuth_deg), [25, mask_deg, 5])


@given(places, st.floats(0, 360), st.floats(0, 90))
def test_the_angle_to_the_arc_against_a_dense_scan(place, azimuth_deg, elevation_deg):
    site_km = wgs84.latlon(*place).itrs_xyz.km
    position_km = seen_at(place, azimuth_deg, elevation_deg)
    paths = ARC - site_km
    cosines = paths @ (position_km - site_km) / 900 / np.linalg.norm(paths, axis=1)
    scanned_deg = np.degrees(np.arccos(min(cosines.max(), 1)))
    found_deg = abs(arc_separation_deg(tuple(site_km), tuple(position_km)))
    assert min(found_deg, 45) == pytest.approx(min(scanned_deg, 45), abs=0.01)


def test_the_sign_tells_the_side_of_the_arc():
    site_km = tuple(wgs84.latlon(49.6, 6.1).itrs_xyz.km)
    above, below = (arc_separation_deg(site_km, tuple(seen_at((49.6, 6.1), 180, height))) for height in (40, 30))
    assert (above, below) == pytest.approx((6.9, -3.1), abs=0.1)  # the arc culminates at 33.1° there
