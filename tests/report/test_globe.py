"""The globe in headless Chromium, with every request refused."""

import io

import matplotlib.image
import numpy as np
import pytest

import orbitsim
from tests.network.test_runs import NARROW, SCENARIO
from tests.support import quietly

COLOURS = {"day": [241, 247, 253], "night": [195, 203, 219]}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return quietly(orbitsim.run, SCENARIO, NARROW, out=tmp_path_factory.mktemp("run"))


@pytest.fixture(scope="module")
def page(browser, run):
    page = browser.new_page(viewport={"width": 1280, "height": 1400})
    page.route("http*://**", lambda route: route.abort())
    page.goto((run.path.parent / "report.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    return page


def trace(page, name):
    return page.evaluate(f"document.getElementById('globe').data.find((trace) => trace.name === '{name}')")


def facing(page):
    return page.evaluate("document.getElementById('globe').layout.geo.projection.rotation.lon")


def test_satellites_and_beams_are_those_of_the_chosen_moment(page, run):
    page.locator("#time").fill("7")
    satellites = trace(page, "satellite")
    assert satellites["lon"] == pytest.approx(run["map_lon_deg", 7], abs=0.006)
    assert satellites["marker"]["color"] == pytest.approx(100 * run["battery_wh", 7] / run["capacity_wh"], abs=0.006)
    serving = [run["satellite"].tolist().index(number) for number in run["cluster", 7][run["outage", 7] == 0, 0]]
    assert serving and trace(page, "beam")["lat"][1::3] == pytest.approx(run["map_lat_deg", 7][serving], abs=0.006)


def test_lasers_are_drawn_by_their_load_and_gateways_where_they_stand(page, run):
    page.locator("#time").fill("7")
    satellite, laser = np.nonzero(run["laser_mbps", 7] > 125)  # of 250
    peer = np.searchsorted(run["satellite"], run["laser_peer", 7][satellite, laser])
    expected = run["map_lat_deg", 7][np.unique(np.sort([satellite, peer], axis=0), axis=1).T]
    drawn = np.reshape(trace(page, "laser over 50% full")["lat"], (-1, 3))[:, :2].astype(float)
    assert expected.size and drawn == pytest.approx(expected, abs=0.006)
    assert trace(page, "gateway")["lat"] == run["gateway_lat_deg"].tolist()
    assert len(trace(page, "feeder link")["lat"]) == 3 * np.count_nonzero(run["feeder_mbps", 7])


@pytest.mark.parametrize(("side", "sign"), [("day", 1), ("night", -1)])
def test_it_is_day_beneath_the_sun_and_night_opposite(page, run, side, sign):
    page.locator("#time").fill("0")
    lat = sign * float(run["map_sun_lat_deg", 0])
    lon = float(run["map_sun_lon_deg", 0]) + 90 * (1 - sign)
    page.evaluate(f"Plotly.relayout('globe', {{'geo.projection.rotation': {{lat: {lat}, lon: {lon}}}}})")
    pixels = (255 * matplotlib.image.imread(io.BytesIO(page.locator("#globe").screenshot()))[..., :3]).round()
    shares = {name: (pixels == colour).all(axis=2).mean() for name, colour in COLOURS.items()}
    assert shares.pop(side) > 0.25 and max(shares.values()) < 0.005


def test_it_turns_by_hand_and_stays_turned_while_it_plays(page):
    box = page.locator("#globe").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    before = facing(page)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 150, y, steps=3)
    page.mouse.up()
    turned = facing(page)
    assert abs(turned - before) > 10
    page.locator("#time").fill("3")
    page.click("#play")
    page.wait_for_function("Number(document.getElementById('time').value) >= 5")
    page.click("#play")
    assert facing(page) == turned


def test_the_flat_map_takes_its_place(page):
    assert page.is_visible("#globe") and not page.is_visible("#map")
    page.click("#view")
    assert page.is_visible("#map") and not page.is_visible("#globe")
    page.click("#view")


def test_the_globe_is_round_from_the_equator_and_after_a_turn_and_a_resize(browser, tmp_path):
    run = quietly(orbitsim.run, "starlink", {"time.duration": "1min"}, out=tmp_path)
    assert abs(run["map_region_lat_deg", 0].mean()) < 1e-5
    page = browser.new_page(viewport={"width": 1280, "height": 1400})
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector("body[data-ready]")
    outline = page.locator("#globe .layer.frame path")
    first = outline.bounding_box()
    assert first["width"] == pytest.approx(first["height"], rel=0.01) and first["width"] > 400
    before = facing(page)
    x, y = first["x"] + first["width"] / 2, first["y"] + first["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 200, y + 150, steps=3)
    page.mouse.up()
    page.set_viewport_size({"width": 1100, "height": 1400})
    page.wait_for_function("document.querySelector('#globe svg').clientWidth < 1100")
    last = outline.bounding_box()
    assert abs(facing(page) - before) > 10
    assert (last["width"], last["height"]) == pytest.approx((first["height"],) * 2, rel=0.01)
