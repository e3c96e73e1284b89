"""Passes over regions with masks of their own, beside Skyfield's altitudes and azimuths."""

from datetime import timedelta

import numpy as np
import pytest
from skyfield.api import wgs84

import orbitsim
from tests.support import START, quietly, skyfield_satellite, skyfield_times

SKYLINE = [[0, 5], [60, 5], [100, 35], [150, 8], [170, 8], [170, 80], [185, 80], [185, 8], [300, 15]]
MASKS = [None, 8, SKYLINE]
PLACE = {"lat_deg": 49.6, "lon_deg": 6.1}
BEGIN = START + timedelta(hours=22)  # across midnight
DURATION_S = 6 * 3600


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """The element sets, and the table of their passes with times in seconds."""
    path = tmp_path_factory.mktemp("masks") / "sets.tle"
    orbitsim.write_elements(orbitsim.walker(4, 1, altitude_km=1200, inclination_deg=53, epoch=START), path)
    regions = [PLACE | {"min_elevation_deg": mask} for mask in MASKS]
    scenario = {"time": {"start": BEGIN, "duration": f"{DURATION_S}s"}, "constellation": {"elements": str(path)}}
    table = quietly(orbitsim.passes, scenario, {"service.regions": regions}).to_pandas()
    for name in ("rise", "culmination", "set"):
        table[name] = (table[name] - BEGIN).dt.total_seconds()
    return orbitsim.read_elements(path), table


def skyfield_deg(elements, seconds):
    times = skyfield_times(START, (BEGIN - START).total_seconds() + np.asarray(seconds, float))
    times._nutation_angles_radians = np.zeros((2, len(seconds)))  # slow, and it cancels between satellite and site
    altitude, azimuth, _ = (skyfield_satellite(elements) - wgs84.latlon(*PLACE.values())).at(times).altaz()
    return altitude.degrees, azimuth.degrees


def is_clear(mask, altitude_deg, azimuth_deg):
    corners = np.array([*mask, [360, mask[0][1]]] if isinstance(mask, list) else [[0, mask or 25]])
    return altitude_deg >= np.interp(azimuth_deg, *corners.T)


def test_passes_are_the_times_above_each_region_s_mask(found):
    sets, table = found
    seconds = np.arange(1.0, DURATION_S, 4)
    for elements in sets:
        directions = skyfield_deg(elements, seconds)
        for region, mask in enumerate(MASKS):
            own = table[(table["satellite"] == elements.catalog_number) & (table["region"] == region)]
            listed = ((own[["rise"]].to_numpy() <= seconds) & (seconds <= own[["set"]].to_numpy())).any(axis=0)
            np.testing.assert_array_equal(listed, is_clear(mask, *directions))
    counts = table["region"].value_counts()
    assert counts[0] < counts[1] < counts[2]  # the mast parts passes


def test_edges_azimuths_and_culminations(found):
    sets, table = found
    by_number = {elements.catalog_number: elements for elements in sets}
    for one in table.itertuples():
        around = [one.rise - 0.02, one.rise + 0.02, one.set - 0.02, one.set + 0.02]
        seconds = [*around, one.culmination, *np.linspace(one.rise, one.set, 30)]
        altitude_deg, azimuth_deg = skyfield_deg(by_number[one.satellite], seconds)
        clear = is_clear(MASKS[one.region], altitude_deg[:4], azimuth_deg[:4])
        assert list(clear) == [one.rise == 0, True, True, one.set == DURATION_S]
        assert [one.rise_azimuth_deg, one.set_azimuth_deg] == pytest.approx(azimuth_deg[[5, -1]], abs=0.005)
        assert one.max_elevation_deg == pytest.approx(altitude_deg[4:].max(), abs=1e-3)
        assert one.max_elevation_deg == pytest.approx(altitude_deg[4], abs=1e-3)
        assert one.duration_s == pytest.approx(one.set - one.rise)


def test_a_mask_comes_from_a_column_or_a_file_of_its_own(tmp_path):
    (tmp_path / "p.csv").write_text("lat;lon;Mask (deg)\n1;2;\n1;2;12,5\n1;2;0:10 180:35,5\n")
    regions = orbitsim.load_scenario("oneweb", {"service.regions": str(tmp_path / "p.csv")}).service.regions
    assert [one.min_elevation_deg for one in regions] == [None, 12.5, [(0, 10), (180, 35.5)]]
    (tmp_path / "hills.csv").write_text("Azimuth (deg),Elevation (deg)\n0,10\n180,35.5\n")
    (tmp_path / "s.toml").write_text(
        'service.regions = [{ lat_deg = 1, lon_deg = 2, min_elevation_deg = "hills.csv" }]'
    )
    assert orbitsim.load_scenario(tmp_path / "s.toml").service.regions[0].min_elevation_deg == [(0, 10), (180, 35.5)]


@pytest.mark.parametrize(
    ("mask", "cause"),
    [(90, "under 90"), ([10, 20], "pairs of azimuth"), ([[10, 200]], "elevation is 200"), ([], "0 pairs")],
)
def test_a_bad_mask_is_refused(mask, cause):
    with pytest.raises(orbitsim.InputError, match=cause):
        orbitsim.load_scenario("oneweb", {"service.regions": [PLACE | {"min_elevation_deg": mask}]})


def test_an_endless_search_is_refused_before_any_orbit_is_followed(monkeypatch):
    monkeypatch.setattr("orbitsim.studies.passes._PassSearch._orbits", None)
    with pytest.raises(orbitsim.InputError, match="over the limit"):
        orbitsim.passes("oneweb", {"time.duration": "20y", "service.regions": {"count": 5000}})
