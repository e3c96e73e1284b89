import json

import numpy as np
import pytest
from skyfield.api import wgs84
from skyfield.framelib import itrs

import orbitsim
from tests.support import SMALL, START, simulate, skyfield_satellite, skyfield_times

CENTRE = {"lat_deg": 50.0, "lon_deg": 6.0, "radius_km": 60}
BOX = {"lat_min_deg": 49.8, "lat_max_deg": 50.6, "lon_min_deg": 5.5, "lon_max_deg": 7.0}
POINTS = [{"lat_deg": 50.1, "lon_deg": 6.0, "weight": 3}, {"lat_deg": 49.8, "lon_deg": 6.4, "weight": 1}]


def test_shares_are_those_of_the_run_whatever_the_seeds(tmp_path):
    clusters, run = orbitsim.shares(SMALL, out=tmp_path), simulate(SMALL)
    assert all(min(row["share"]) >= 0 and sum(row["share"]) == pytest.approx(1) for row in clusters)
    assert [row["share"] for row in clusters[:4]] == pytest.approx(run["share"][0])
    assert len(clusters) == 4 + np.diff(run["cluster"], axis=0).any(axis=2).sum()
    assert (
        json.loads((tmp_path / "shares.json").read_text())["clusters"] == clusters
        and (tmp_path / "shares.png").exists()
    )
    alone = {"service.regions": [CENTRE], "link.pointing_error_deg": 0.5, "link.design_points": 24}
    assert orbitsim.shares(SMALL, alone) == orbitsim.shares(SMALL, alone | {"seed": 9})
    named = {"satellites": clusters[0]["satellites"]}
    assert orbitsim.shares(SMALL, **named) == orbitsim.shares(SMALL, {"service.layout_seed": 5, "seed": 9}, **named)


def test_a_symmetric_geometry_shares_equally():
    polar = {"planes": 3, "per_plane": 1, "inclination_deg": 90, "phasing": 0, "altitude_km": 1200}
    pole = {"lat_deg": 90, "lon_deg": 0}
    overrides = {"constellation.walker": polar, "service.regions": [pole | {"radius_km": 300, "terminals": [pole]}]}
    for row in orbitsim.shares(SMALL, overrides) + orbitsim.shares(SMALL, overrides, satellites=[1, 2, 3]):
        np.testing.assert_allclose(row["share"], 1 / 3, atol=1e-6)


def test_the_paper_s_trajectory_shares_about_equally():
    np.testing.assert_allclose(orbitsim.shares("paper-nominal")[0]["share"], 1 / 3, atol=0.03)


def draw(design, rng):
    if design is POINTS:
        return np.array([50.1] * 3 + [49.8]), np.array([6.0] * 3 + [6.4])
    south, north, west, east = BOX.values() if design else (49.4, 50.6, 5.1, 6.9)
    lat, lon = (
        np.degrees(np.arcsin(rng.uniform(*np.sin(np.radians([south, north])), 5000))),
        rng.uniform(west, east, 5000),
    )
    inside = np.linalg.norm(wgs84.latlon(lat, lon).itrs_xyz.km.T - wgs84.latlon(50, 6).itrs_xyz.km, axis=1) <= 60
    return (lat, lon) if design else (lat[inside], lon[inside])


@pytest.mark.parametrize("design", [None, BOX, POINTS], ids=["disc", "box", "points"])
def test_against_a_plain_monte_carlo_on_explicit_vectors(design):
    array = {"link.array_rows": 16, "link.array_columns": 12, "link.precoder": "centre", "time.duration": "2min"}
    overrides = array | {"service.regions": [CENTRE | {"design": design}], "service.selection": "strongest"}
    numbers = orbitsim.shares(SMALL, overrides)[0]["satellites"]
    (row,) = orbitsim.shares(SMALL, overrides, satellites=numbers)
    sets = {one.catalog_number: one for one in orbitsim.read_elements("oneweb")}
    users, gains = wgs84.latlon(*draw(design, np.random.default_rng(1))).itrs_xyz.km.T, np.zeros(3)
    for time in skyfield_times(START, [0, 30, 60, 90]):
        for k, number in enumerate(numbers):
            state, turn = skyfield_satellite(sets[number]).at(time), itrs.rotation_at(time)
            position, velocity = turn @ state.xyz.km, turn @ state.velocity.km_per_s
            a, v = (
                orbitsim.steering_vector(position, velocity, to, rows=16, columns=12)
                for to in (users, wgs84.latlon(50, 6).itrs_xyz.km)
            )
            gains[k] += (np.abs(a.conj() @ v) ** 2 / ((users - position) ** 2).sum(axis=1)).mean()
    np.testing.assert_allclose(row["share"], gains / gains.sum(), atol=1e-5 if design is POINTS else 2e-3)
    assert (max(row["error"]) == 0) == (design is POINTS)


def test_the_stated_error_covers_the_true_one():
    overrides = {"time.duration": "20min", "link.precoder": "centre"}
    (coarse,), (fine,) = (orbitsim.shares("fixed-cluster", overrides | {"link.design_points": n}) for n in (36, 6000))
    assert (np.abs(np.subtract(coarse["share"], fine["share"])) < 3 * np.array(coarse["error"])).all()
    assert max(fine["error"]) < max(coarse["error"]) / 10
