"""`routes` beside Hypatia's own test data, beside SciPy's Dijkstra, and as a command."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import dijkstra
from typer.testing import CliRunner

import orbitsim
from orbitsim.cli.app import app
from orbitsim.link.terminals import sites
from tests.network.test_topology import fly, peers, shell
from tests.support import DATA, quietly

HYPATIA = DATA / "hypatia"
PAIRS = {"manila_stpetersburg": (17, 73), "manila_dalian": (17, 85), "stpetersburg_dalian": (73, 85)}
EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
PLACES = [
    {"name": "London", "lat_deg": 51.5, "lon_deg": -0.1},
    {"name": "Washington, DC", "lat_deg": 38.9, "lon_deg": -77.0},
    {"name": "Paris", "lat_deg": 48.9, "lon_deg": 2.3},
    {"name": "Pole", "lat_deg": 90.0, "lon_deg": 0.0},
]
WALKER = {
    "time": {"duration": "2min"},
    "constellation": {"walker": {"planes": 12, "per_plane": 20, "altitude_km": 1000, "inclination_deg": 53}},
    "service": {"regions": PLACES, "min_elevation_deg": 15},
}


@pytest.fixture(scope="module")
def kuiper(tmp_path_factory):
    """34 planes of 34, in which odd planes lead by half a place, with lasers to the next place and the next plane."""
    places = [(plane, place) for plane in range(34) for place in range(34)]
    sets = [
        orbitsim.ElementSet(34 * p + s, "", EPOCH, 51.9, 360 * p / 34, 1e-7, 0, 360 * (s + p % 2 / 2) / 34, 14.8)
        for p, s in places
    ]
    lasers = tmp_path_factory.mktemp("hypatia") / "lasers.csv"
    rows = (f"{34 * p + s},{34 * p + (s + 1) % 34}\n{34 * p + s},{34 * ((p + 1) % 34) + s}\n" for p, s in places)
    lasers.write_text("a,b\n" + "".join(rows))
    scenario = {
        "time": {"start": EPOCH, "duration": "200s", "slot_s": 0.1},
        "constellation": {"elements": sets},
        "service": {"regions": str(HYPATIA / "hypatia_cities_100.csv"), "min_elevation_deg": 0},
        "network": {"topology": str(lasers), "max_range_km": 1260},
    }
    found = quietly(orbitsim.routes, scenario, pairs=list(PAIRS.values()), path=True).to_pandas()
    return {name: found[(found["from"] == a) & (found["to"] == b)] for name, (a, b) in PAIRS.items()}


def test_round_trips_are_hypatias(kuiper):
    theirs = pd.read_csv(HYPATIA / "hypatia_kuiper630_rtt.csv")
    agree = [np.isclose(kuiper[name]["round_trip_ms"], theirs[f"{name}_ms"], 0, 0.01, equal_nan=True) for name in PAIRS]
    assert np.mean(agree) >= 0.99 and theirs.isna().any().any()


def test_paths_are_hypatias(kuiper):
    for name, changes in pd.read_csv(HYPATIA / "hypatia_kuiper630_paths.csv", keep_default_na=False).groupby("pair"):
        current = np.searchsorted(changes["from_s"], 0.1 * np.arange(2000) + 0.05) - 1
        theirs = changes["satellites"].str.replace("-", " ").to_numpy()[current]
        ours = kuiper[name]
        assert (ours["path"] == theirs).mean() >= 0.99
        np.testing.assert_array_equal(ours["hops"].fillna(-1), ours["path"].str.split().str.len() - 1)


def test_every_pair_agrees_with_scipy_and_places_do_not_relay():
    regions = {"count": 30, "lat_min_deg": -55, "lat_max_deg": 55}
    scenario = orbitsim.load_scenario(WALKER, {"service.regions": regions, "time.duration": "30s", "network.lasers": 2})
    found = orbitsim.routes(scenario).to_pandas()
    position_km = fly(shell(), [0])[0][0]
    apart_km = np.linalg.norm(position_km[:, None] - position_km, axis=2)
    joined = (peers(shell(), lasers=2)[0][:, :, None] == np.arange(240)).any(axis=1)
    places = sites(*np.array([(one.lat_deg, one.lon_deg) for one in scenario.service.places()]).T)
    path_km = position_km - places[:, None, :3]
    up_km = np.linalg.norm(path_km, axis=2)
    up_km[np.vecdot(path_km, places[:, None, 3:]) / up_km < np.sin(np.radians(15))] = np.inf
    reach_km = (up_km[:, :, None] + dijkstra(apart_km * joined)).min(axis=1)
    length_km = (reach_km[:, None] + up_km).min(axis=2)[found["from"], found["to"]]
    np.testing.assert_allclose(found["round_trip_ms"].fillna(np.inf), 2 * length_km / 299.792458)
    assert len(found) == 435 and 0.1 < found["hops"].isna().mean() < 0.9


def test_a_satellite_in_an_outage_is_routed_around():
    def paths(**overrides):
        return orbitsim.routes(WALKER, overrides, pairs=[(0, 1)], path=True).to_pandas()["path"].str.split().tolist()

    relay = paths()[1][1]
    rerouted = paths(**{"power.outages": [{"satellite": int(relay), "start": "30s", "duration": "30s"}]})
    assert rerouted[0] == paths()[0] and rerouted[1] and relay not in rerouted[1]


@pytest.mark.parametrize("flags", [[], ["--path"]])
def test_the_command_writes_whole_hops_and_empty_cells(tmp_path, flags):
    pd.DataFrame(PLACES).to_csv(tmp_path / "places.csv", index=False)
    line = [
        "routes",
        "starlink-walker",
        "--set",
        f"service.regions={tmp_path / 'places.csv'}",
        "--set",
        "time.duration=30s",
    ]
    pairs = ["--pair", "washington, dc,London", "--pair", "3,0"]
    done = CliRunner().invoke(app, [*line, *pairs, *flags, "--csv", str(tmp_path / "routes.csv")])
    assert done.exit_code == 0, done.output
    header, linked, cut_off = (row.split(",") for row in (tmp_path / "routes.csv").read_text().splitlines())
    assert header == ["time", "from", "to", "round_trip_ms", "hops", *["path"] * len(flags)]
    assert linked[1:3] == ["0", "1"] and 39.4 < float(linked[3]) < 90 and linked[4].isdigit()  # 39.4 ms on the ground
    assert cut_off[1:5] == ["0", "3", "", ""]


@pytest.mark.parametrize(
    ("overrides", "pairs", "message"),
    [
        ({"service.regions": PLACES[:1]}, None, "routes join two places"),
        ({"service.regions": {"count": 5000}}, None, "over the limit"),
        ({}, [("Londn", 1)], "Did you mean 'London'"),
        ({}, [(0, 4)], "no region '4'"),
        ({}, [(0, "london")], "twice"),
        ({}, (0, 1), "list of pairs"),
        ({"network.topology": [[1, 999]]}, None, "constellation lacks"),
        ({"network.topology": [[1, 2], [1, 3]], "network.lasers": 1}, None, "gives satellite 1 2 links"),
        ({"network.topology": "plane"}, None, "Did you mean 'planes'"),
        ({"network.topology": "missing.csv"}, None, "missing.csv"),
        ({"network.gateways": "starlnk"}, None, "or starlink"),
    ],
)
def test_bad_input_is_named(overrides, pairs, message):
    with pytest.raises(orbitsim.InputError, match=message):
        orbitsim.routes(WALKER, overrides, pairs=pairs)
