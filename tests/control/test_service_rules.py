"""Masks, the geostationary arc and reselection in runs, beside Skyfield's geometry."""

from functools import cache

import numpy as np
import pytest
from skyfield.api import wgs84
from skyfield.framelib import itrs

import orbitsim
from tests.support import START, assert_same_data, simulate, skyfield_satellite, skyfield_times

SLOTS = 30
SKYLINE = [[0, 20], [90, 20], [120, 65], [240, 65], [270, 20]]
PLACES = [{"lat_deg": 2, "lon_deg": 20}, {"lat_deg": 25, "lon_deg": 100}, {"lat_deg": -30, "lon_deg": -60}]
BASE = {
    "time": {"start": START, "duration": f"{SLOTS}min", "slot_s": 60},
    "constellation": {"elements": "oneweb"},
    "service": {"regions": PLACES, "cluster_size": 1, "selection": "strongest", "users": 3, "radius_km": 100},
}
ARC_KM = wgs84.latlon(np.zeros(1440), np.arange(1440) / 4, 35_786_033).itrs_xyz.km.T


@cache
def skyfield_sky():
    """Catalogue numbers, and Earth-fixed positions [satellite, slot edge, 3]."""
    sets = orbitsim.read_elements("oneweb")
    times = skyfield_times(START, 60 * np.arange(SLOTS + 1))
    positions = [skyfield_satellite(one).at(times).frame_xyz(itrs).km.T for one in sets]
    return np.array([one.catalog_number for one in sets]), np.array(positions)


def look(lat_deg, lon_deg):
    """The range, elevation, azimuth and signed angle to the arc of every satellite, [satellite, slot edge]."""
    site = wgs84.latlon(lat_deg, lon_deg)
    time = skyfield_times(START, [0])[0]
    to_horizon = site.rotation_at(time) @ itrs.rotation_at(time).T
    path = skyfield_sky()[1] - site.itrs_xyz.km
    range_km = np.linalg.norm(path, axis=2)
    sight = path / range_km[..., None]
    north, east, up = np.moveaxis(sight @ to_horizon.T, 2, 0)
    arc = (ARC_KM - site.itrs_xyz.km) / np.linalg.norm(ARC_KM - site.itrs_xyz.km, axis=1, keepdims=True)
    arc_deg = np.zeros(up.shape)
    cosines = sight[up > 0] @ arc.T
    is_north = sight[up > 0][:, 2] > arc[cosines.argmax(axis=1), 2]
    arc_deg[up > 0] = np.degrees(np.arccos(cosines.max(axis=1))) * np.where(is_north, 1, -1)
    return range_km, np.degrees(np.arcsin(up)), np.degrees(np.arctan2(east, north)) % 360, arc_deg


def nearest_permitted(run, region, mask, arc_deg):
    """For each slot, the nearest satellite that every user may use at both of its ends; or -1."""
    corners = np.array([*mask, [360, mask[0][1]]] if isinstance(mask, list) else [[0, mask]])
    centre = look(*PLACES[region].values())
    users = [look(*place) for place in zip(run["user_lat_deg"][region], run["user_lon_deg"][region], strict=True)]
    high = np.all([elevation >= np.interp(azimuth, *corners.T) for _, elevation, azimuth, _ in users], axis=0)
    permitted = high[:, :-1] & high[:, 1:]
    if arc_deg:
        angles = np.array([one[3] for one in (centre, *users)])
        both_ends = np.concatenate([angles[..., :-1], angles[..., 1:]])
        permitted &= (both_ends >= arc_deg).all(axis=0) | (both_ends <= -arc_deg).all(axis=0)
    nearest = np.where(permitted, centre[0][:, :-1], np.inf).argmin(axis=0)
    return np.where(permitted.any(axis=0), skyfield_sky()[0][nearest], -1)


@pytest.mark.parametrize(("masks", "arc_deg"), [([None, 55, SKYLINE], None), ([None] * 3, 15), ([10, SKYLINE, 40], 3)])
def test_each_slot_s_satellite_is_the_nearest_that_the_rules_permit(masks, arc_deg):
    regions = [place | {"min_elevation_deg": mask} for place, mask in zip(PLACES, masks, strict=True)]
    afresh = simulate(BASE, {"service.reselect": "15s"})
    run = simulate(BASE, {"service.reselect": "15s", "service.regions": regions, "service.gso_avoidance_deg": arc_deg})
    for region, mask in enumerate(masks):
        np.testing.assert_array_equal(run["cluster"][:, region, 0], nearest_permitted(run, region, mask or 25, arc_deg))
    assert (run["cluster"] != afresh["cluster"]).sum() > 5


def test_a_held_cluster_leaves_before_it_reaches_the_arc():
    run = simulate(BASE, {"service.gso_avoidance_deg": 12, "service.selection": "longest-visible"})
    arc_deg = look(*PLACES[0].values())[3]
    serving = np.searchsorted(np.sort(skyfield_sky()[0]), run["cluster"][:, 0, 0])
    rows = np.argsort(skyfield_sky()[0])[serving]
    begins, ends = (arc_deg[rows, np.arange(SLOTS) + edge] for edge in (0, 1))
    assert (run["cluster"] >= 0).all() and (np.diff(serving) == 0).any()
    assert (np.minimum(abs(begins), abs(ends)) >= 12).all() and (begins * ends > 0).all()


def test_a_mask_under_the_service_s_is_served_there():
    low = {"service.regions": [PLACES[0] | {"min_elevation_deg": 10}], "service.min_elevation_deg": 60}
    own = simulate(BASE, low | {"service.cluster_size": 3})
    common = simulate(BASE, {"service.regions": PLACES[:1], "service.min_elevation_deg": 10, "service.cluster_size": 3})
    assert_same_data(own, common)


def test_clusters_change_only_when_a_period_has_passed_and_in_any_blocks():
    every = {"service.reselect": "150s", "service.min_elevation_deg": 5}
    run = simulate(BASE, every)
    afresh = simulate(BASE, every | {"service.reselect": "1min"})["cluster"]
    chosen_in = np.maximum.accumulate(np.isin(np.arange(SLOTS) % 5, (0, 3)) * np.arange(SLOTS))
    np.testing.assert_array_equal(run["cluster"], afresh[chosen_in])
    np.testing.assert_array_equal(run["handovers"], (np.diff(run["cluster"], axis=0) != 0).sum(axis=(0, 2)))
    assert (run["cluster"] != afresh).any()
    assert_same_data(run, simulate(BASE, every | {"output.block_slots": 7}))


def test_shares_are_for_the_time_until_the_next_reselection():
    point = {"service.cluster_size": 2, "service.radius_km": 0, "service.reselect": "1min"}
    run = simulate(BASE, point)
    gain = np.nan_to_num(run["slant_range_km"][..., 0] ** -2.0)
    np.testing.assert_allclose(run["share"], gain / gain.sum(axis=2, keepdims=True), rtol=1e-6)
