"""Laser topologies on real and on generated constellations, and lines of sight."""

from functools import cache

import numpy as np
import pytest

import orbitsim
from orbitsim.elements.sets import histories, median_epoch
from orbitsim.link.masks import make_masks
from orbitsim.link.terminals import sites
from orbitsim.network.cross_links import pieces
from orbitsim.network.feeders import point_antennas, share_left_by_rain
from orbitsim.network.formation import MeanOrbits
from orbitsim.network.lasers import LaserMesh
from orbitsim.network.sight import Lookout
from orbitsim.network.topology import planes
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.propagation import Constellation
from orbitsim.orbits.tracks import earth_fixed
from tests.network_checks import check_lasers

bundled = cache(orbitsim.read_elements)


def fly(sets, times_s):
    """Positions and normals, [time, satellite, 3]."""
    times_s = np.array(times_s, float)
    start = median_epoch(sets)
    tracks = Constellation(sets, start, times_s[-1] + 1).tracks(0, times_s[-1] + 1)
    angle = earth_angle(start, times_s)
    return [earth_fixed(tracks, times_s, angle, normals).swapaxes(0, 1).copy() for normals in (False, True)]


def peers(sets, times_s=(0,), lasers=4, out=(), topology=planes):
    """[time, satellite, laser]. `out` lists a time's index and a satellite's, for each that is out of service."""
    mesh = LaserMesh(topology, MeanOrbits.of([history[-1] for history in histories(sets)]), lasers, 80)
    position_km, normal = fly(sets, times_s)
    in_service = np.ones(position_km.shape[:2], bool)
    for place in out:
        in_service[place] = False
    found = [
        mesh.advance(time_s, position_km[t], in_service[t], normal[t].copy).peer for t, time_s in enumerate(times_s)
    ]
    check_lasers(np.array(found), position_km, 80)
    return np.array(found)


def pairs(peer):
    return {(a, b) for a, row in enumerate(peer.tolist()) for b in row if b > a}


def piece_sizes(peer):
    return sorted(np.bincount(pieces(np.array(list(pairs(peer))), len(peer))).tolist(), reverse=True)


def shell(planes=12, per_plane=20, **keys):
    return orbitsim.walker(planes, per_plane, **{"altitude_km": 1000, "inclination_deg": 53} | keys)


@pytest.mark.parametrize(("lasers", "least"), [(4, 2450), (3, 1850)])
def test_the_starlink_shell_is_one_network_whose_pairings_last_a_day(lasers, least):
    found = peers(bundled("starlink"), np.arange(0, 86400, 4000), lasers)
    assert piece_sizes(found[0]) == [1310] and len(pairs(found[0])) > least
    assert (found == found[0]).all()


@pytest.mark.parametrize("phasing", [0, 1, 6])
@pytest.mark.parametrize("lasers", [1, 2, 3, 4])
def test_a_walker_shell_uses_every_terminal(lasers, phasing):
    peer = peers(shell(phasing=phasing), lasers=lasers)[0]
    own = np.arange(240)[:, None]
    plane_step = (peer // 20 - own // 20) % 12
    assert (peer >= 0).all() and np.isin(plane_step, (0, 1, 11)).all()
    assert ((plane_step == 0).sum(axis=1) == min(lasers, 2)).all()
    assert np.isin((peer - own)[plane_step == 0] % 20, (1, 19)).all()
    assert len(piece_sizes(peer)) == {1: 120, 2: 12}.get(lasers, 1)


def test_the_seam_of_a_star_is_not_joined():
    linked = pairs(peers(shell(6, 11, inclination_deg=86.4, pattern="star"))[0])
    assert {(a // 11, b // 11) for a, b in linked if a // 11 != b // 11} == {(p, p + 1) for p in range(5)}


def test_each_shell_of_a_file_is_a_network_of_its_own():
    sets = shell() + shell(altitude_km=1020, first_number=241) + shell(8, 15, inclination_deg=70, first_number=481)
    peer = peers(sets)[0]
    assert (peer >= 0).all() and piece_sizes(peer) == [240, 240, 120]
    assert all(a // 240 == b // 240 for a, b in pairs(peer))


@pytest.mark.parametrize(("name", "joined"), [("oneweb", 647), ("iridium-next", 76)])
def test_staggered_planes_and_spares_are_joined(name, joined):
    assert piece_sizes(peers(bundled(name), [0, 1500, 3000])[-1])[0] == joined


def test_a_failure_changes_only_the_links_around_it_and_a_return_undoes_it():
    before, during, after = map(pairs, peers(shell(), [0, 30, 60], out=[(1, 45)]))
    assert before - during == {pair for pair in before if 45 in pair}
    assert during - before == {(44, 46)}
    assert after == before


def test_planes_too_far_apart_are_joined_while_they_pass():
    found = peers(shell(6, 11, altitude_km=600), np.arange(0, 3000, 120))
    assert all(piece_sizes(peer) == [66] for peer in found) and pairs(found[0]) != pairs(found[6])


@pytest.mark.parametrize("answer", [[[0, 0]], [[0, 240]], [[0.0, 1.0]], [0, 1], [[0, k] for k in range(1, 6)], None])
def test_a_bad_topology_is_refused(answer):
    with pytest.raises(orbitsim.InputError, match="the topology"):
        peers(shell(), topology=lambda formation: answer)


@pytest.mark.parametrize("altitude_km", [400, 20_000])
def test_the_grid_of_sites_misses_no_satellite(altitude_km):
    draw = np.random.default_rng(1)
    places = sites(np.r_[90, -90, draw.uniform(-90, 90, 98)], draw.uniform(-180, 180, 100), 500.0)
    mask_deg = draw.uniform(0, 40, 100)
    position_km = fly(shell(30, 30, altitude_km=altitude_km, inclination_deg=88), [0])[0][0]
    usable = draw.random(900) < 0.9
    seen = Lookout(places, make_masks(mask_deg.tolist(), 0), 1.1 * altitude_km + 900).sightings(position_km, usable)
    path_km = position_km - places[:, None, :3]
    range_km = np.linalg.norm(path_km, axis=2)
    is_up = np.vecdot(path_km, places[:, None, 3:]) / range_km >= np.sin(np.radians(mask_deg))[:, None]
    expected = is_up & usable & (range_km <= 1.1 * altitude_km + 900)
    np.testing.assert_array_equal(np.diff(seen.first), expected.sum(axis=1))
    np.testing.assert_array_equal(seen.satellite, expected.nonzero()[1])
    np.testing.assert_allclose(seen.range_km, range_km[expected])


def test_scarce_antennas_go_to_satellites_with_traffic_that_is_not_yet_fed():
    position_km = sites([0, 0, 0], [0, 2, 4], 550e3)[:, :3].copy()
    seen = Lookout(sites([0, 0, 0], [0, 0, 0]), make_masks([None] * 3, 10)).sightings(position_km, np.ones(3, bool))

    def pointed(need_mbps, can_relay=(True, True, True)):
        return point_antennas(seen, 1, np.array(need_mbps, float), np.array(can_relay), 100).satellite.ravel().tolist()

    assert pointed([0, 0, 0]) == [0, 0, 0]
    assert pointed([0, 0, 0], [False, True, True]) == [1, 1, 1]
    assert pointed([0, 50, 50]) == [1, 2, 1]


def test_rain_takes_capacity_as_shannon_says():
    np.testing.assert_allclose(share_left_by_rain(np.array([0.0, 15.0])), [1, 1 / np.log2(1 + 10**1.5)])
