"""The flat world map, with the run's middle snapshot on it."""

import json

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import iso
from orbitsim.report.chart import GREY, NIGHT, VERMILION, Series
from orbitsim.report.figure import Figure
from orbitsim.report.page import asset
from orbitsim.results.run_result import Run

_LONGITUDES = np.arange(-180.0, 181.0, 3.0)


def coast_series() -> Series:
    """The coastlines, for any figure with `world=True`."""
    lines = json.loads(asset("coastlines.json"))["lines"]
    lon, lat = np.array([point for line in lines for point in [*line, [np.nan] * 2]]).T
    return Series("outline", "", lon, lat, GREY)


def night(run: Run) -> tuple[Floats, Floats]:
    """For each frame, the terminator's latitude at `_LONGITUDES`, and that of the dark pole."""
    lat, lon = (np.radians(run[f"map_sun_{axis}_deg"])[:, None] for axis in ("lat", "lon"))
    sign = np.where(lat >= 0, 1.0, -1.0)
    return np.degrees(np.arctan2(-sign * np.cos(np.radians(_LONGITUDES) - lon), np.abs(np.tan(lat)))), -90 * sign[:, 0]


def charge_pct(run: Run) -> Floats:
    return 100 * run["map_battery_wh"] / run["capacity_wh"]


def _links(run: Run, frame: int, lat: Floats, lon: Floats) -> Floats:
    """Longitudes and latitudes of a frame's links, with NaN between them."""
    member = np.where(run["map_outage", frame][:, None] == 0, run["map_member", frame], -1)
    region = (member >= 0).nonzero()[0]
    satellite = member[member >= 0]
    home_lat = run["map_region_lat_deg", frame][region]
    home_lon = run["map_region_lon_deg", frame][region]
    near_lon = home_lon + (lon[satellite] - home_lon + 180) % 360 - 180
    gap = np.full(len(region), np.nan)
    return np.array([[home_lon, near_lon, gap], [home_lat, lat[satellite], gap]]).transpose(0, 2, 1).reshape(2, -1)


def map_figure(run: Run) -> Figure:
    frame = len(run["frame"]) // 2
    lat = run["map_lat_deg", frame]
    lon = run["map_lon_deg", frame]
    terminator, pole = night(run)
    series = [
        Series("band", "night", _LONGITUDES, terminator[frame], NIGHT, np.full(len(_LONGITUDES), pole[frame])),
        coast_series(),
        Series("dots", "", lon, lat, other=charge_pct(run)[frame]),
    ]
    if "region" in run:
        link_lon, link_lat = _links(run, frame, lat, lon)
        series.append(Series("outline", "beam", link_lon, link_lat, VERMILION))
        series.append(
            Series("points", "region", run["map_region_lon_deg", frame], run["map_region_lat_deg", frame], VERMILION)
        )
    caption = (
        "Satellites are drawn at the point beneath them, coloured by charge. They stay sunlit some way into the night."
    )
    return Figure(
        "The constellation",
        f"Longitude (°), at {iso(run.start, run['frame'][frame])}",
        "Latitude (°)",
        series,
        caption,
        colour_label="Charge (%)",
        world=True,
    )
