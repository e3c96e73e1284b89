"""CZML, read back by the czml3 package, against Skyfield and the run's own datasets."""

import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from czml3 import Document, Packet
from scipy.interpolate import BarycentricInterpolator
from skyfield.framelib import itrs
from typer.testing import CliRunner

import orbitsim
from orbitsim.cli.app import app
from orbitsim.report import czml
from orbitsim.results.satellites import stored_elements
from tests.network.test_runs import NARROW, SCENARIO
from tests.support import DATA, SMALL, START, quietly, skyfield_satellite, skyfield_times

FEW = {"constellation.elements": "iridium-next", "service.min_elevation_deg": 8, "service.cluster_size": 2}


def packets_of(run, folder):
    """By id, once czml3 has accepted them as a document and every reference has been found."""
    text = orbitsim.write_czml(run, folder / "run.czml", overwrite=True).read_text()
    packets = json.loads(text)
    Document(packets=[Packet.model_validate(packet) for packet in packets])
    by_id = {packet["id"]: packet for packet in packets}
    targets = {word.removesuffix("#position") for word in text.split('"') if word.endswith("#position")}
    assert len(by_id) == len(packets) and all("position" in by_id[target] for target in targets)
    return by_id


def seconds(interval):
    return [(datetime.fromisoformat(end) - START).total_seconds() for end in interval.split("/")]


def far_ends(packets, kind, shape):
    """The satellite at which each line ends in each slot, or −1, [slot, place, seat]."""
    found = np.full(shape, -1)
    for name, packet in packets.items():
        if name.startswith(kind):
            place, seat = map(int, name.split("/")[1:])
            for spell in packet["polyline"]["positions"]:
                first, end = (round(time_s / 30) for time_s in seconds(spell["interval"]))
                found[first:end, place, seat] = int(spell["references"][1].partition("/")[2].partition("#")[0])
    return found


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return quietly(orbitsim.run, SMALL, FEW, out=tmp_path_factory.mktemp("run"))


@pytest.mark.parametrize(
    "orbit", [{"altitude_km": 550}, {"altitude_km": 20200, "eccentricity": 0.7}], ids=["low", "oval"]
)
def test_cesium_s_interpolation_follows_skyfield(tmp_path, orbit):
    (circular,) = orbitsim.walker(1, 1, altitude_km=orbit["altitude_km"], inclination_deg=63, epoch=START)
    orbitsim.write_elements([replace(circular, eccentricity=orbit.get("eccentricity", 0))], tmp_path / "one.tle")
    settings = {"constellation.elements": str(tmp_path / "one.tle"), "service.regions": [], "time.duration": "14h"}
    run = quietly(orbitsim.run, SMALL, settings)
    position = packets_of(run, tmp_path)[f"satellite/{circular.catalog_number}"]["position"]
    samples = np.reshape(position["cartesian"], (-1, 4))
    count = position["interpolationDegree"] + 1
    between_s = (samples[1:, 0] + samples[:-1, 0]) / 2
    truth_m = skyfield_satellite(stored_elements(run)[0]).at(skyfield_times(START, between_s)).frame_xyz(itrs).m.T
    for k, time_s in enumerate(between_s):
        near = samples[np.clip(k + 1 - count // 2, 0, len(samples) - count) :][:count]
        assert np.linalg.norm(BarycentricInterpolator(near[:, 0], near[:, 1:])(time_s) - truth_m[k]) < 200


def test_beams_and_charges_are_those_of_the_run(run, tmp_path):
    packets = packets_of(run, tmp_path)
    serving = np.where(run["outage"][..., None] == 0, run["cluster"], -1)
    assert len(np.unique(serving)) > 10
    np.testing.assert_array_equal(far_ends(packets, "beam", serving.shape), serving)
    times_s, charge_pct = np.reshape(
        packets[f"satellite/{run['satellite'][5]}"]["properties"]["charge_pct"]["number"], (-1, 2)
    ).T
    assert charge_pct == pytest.approx(run["battery_wh"][(times_s / 30).astype(int), 5], abs=0.051)  # of 100 Wh


def test_with_less_detail_a_beam_shows_only_in_the_slots_that_are_known(tmp_path):
    full, brief = (
        quietly(orbitsim.run, SMALL, FEW | {"time.duration": "3h", "output.detail": detail})
        for detail in ("full", "summary")
    )
    known = np.isin(full["time"], brief["frame"])[:, None, None] & (full["outage"][..., None] == 0)
    drawn = far_ends(packets_of(brief, tmp_path), "beam", full["cluster"].shape)
    np.testing.assert_array_equal(drawn, np.where(known, full["cluster"], -1))


def test_feeder_links_and_lasers_are_those_of_the_run(tmp_path):
    run = quietly(orbitsim.run, SCENARIO, NARROW | {"time": {"start": START, "duration": "5min", "slot_s": 30}})
    packets = packets_of(run, tmp_path)
    carrying = np.where(run["feeder_mbps"] > 0, run["feeder_satellite"], -1)
    np.testing.assert_array_equal(far_ends(packets, "feeder", carrying.shape), carrying)
    drawn = set()
    for name in (name for name in packets if name.startswith("laser")):
        for spell in packets[name]["polyline"]["material"]["solidColor"]["color"]:
            first_s, end_s = seconds(spell["interval"])
            is_idle = spell["rgba"] == [185, 190, 200, 255]
            drawn |= {(slot, name, is_idle) for slot in range(round(first_s / 30), round(end_s / 30))}
    idle = {}
    for slot, satellite, laser in np.argwhere(run["laser_peer"] >= 0).tolist():
        name = "laser/{}/{}".format(*sorted([run["satellite"][satellite], run["laser_peer"][slot, satellite, laser]]))
        idle[slot, name] = idle.get((slot, name), True) and run["laser_mbps"][slot, satellite, laser] == 0
    assert drawn == {(*link, is_idle) for link, is_idle in idle.items()} and not all(idle.values())


def test_a_fixed_cluster_s_region_moves_with_it(tmp_path):
    run = quietly(orbitsim.run, "fixed-cluster", {"time.duration": "10min"})
    places = [one["cartographicDegrees"][1] for one in packets_of(run, tmp_path)["region/0"]["position"]]
    assert places == pytest.approx(run["user_lat_deg"][:, 0, 0], abs=1e-4)


def test_a_lost_satellite_leaves(tmp_path):
    falling = replace(orbitsim.walker(1, 1, altitude_km=550, inclination_deg=53, epoch=START)[0], bstar=1.0)
    orbitsim.write_elements([falling], tmp_path / "one.tle")
    settings = {"constellation.elements": str(tmp_path / "one.tle"), "time.duration": "4d", "service.regions": []}
    run = quietly(orbitsim.run, SMALL, settings)
    interval = packets_of(run, tmp_path)[f"satellite/{falling.catalog_number}"]["availability"]
    assert seconds(interval)[1] == pytest.approx(run["lost_time"][0], abs=30)


def test_a_run_past_the_limit_is_cut_and_says_so(run, tmp_path, monkeypatch):
    monkeypatch.setattr(czml, "MAX_SAMPLES", 500)
    with pytest.warns(orbitsim.OrbitsimWarning, match=r"holds the first .* of 60 min"):
        packets = packets_of(run, tmp_path)
    assert 0 < seconds(packets["document"]["clock"]["interval"])[1] < 1800


@pytest.mark.filterwarnings("ignore:.*made by orbitsim 0.1")
@pytest.mark.parametrize("version", [1, 2])
def test_earlier_formats(tmp_path, version):
    assert "region/0" in packets_of(DATA / f"format-{version}" / "run.h5", tmp_path)


def test_the_command_and_its_refusals(run, tmp_path):
    target = tmp_path / "a.czml"
    assert CliRunner().invoke(app, ["report", str(run.path.parent), "--czml", str(target)]).exit_code == 0
    assert json.loads(target.read_text())[0]["name"] == run.path.parent.name
    for source, path, message in (
        (run, target, "exists"),
        (run, tmp_path, "is a folder"),
        (run, run.path, "is a result"),
        (DATA / "format-2" / "sweep.h5", tmp_path / "b.czml", "only a run"),
        (orbitsim.run("paper-nominal"), tmp_path / "b.czml", "synthetic"),
    ):
        with pytest.raises(orbitsim.InputError, match=message):
            orbitsim.write_czml(source, path)
    assert [path.name for path in tmp_path.iterdir()] == ["a.czml"]
