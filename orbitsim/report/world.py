"""The world map: its middle frame as a figure, and all frames packed for the page's slider."""

import base64
import json
from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import iso
from orbitsim.report.chart import GREY, NIGHT, VERMILION, Series
from orbitsim.report.figure import Figure
from orbitsim.report.for_screen import as_text
from orbitsim.report.page import asset
from orbitsim.results.run_result import Run

_LONGITUDES = np.arange(-180.0, 181.0, 3.0)
_MISSING = -32768


def coast_series() -> Series:
    """The coastlines, for any figure with `world=True`."""
    lines = json.loads(asset("coastlines.json"))["lines"]
    lon, lat = np.array([point for line in lines for point in [*line, [np.nan] * 2]]).T
    return Series("outline", "", lon, lat, GREY)


def _night(run: Run) -> tuple[Floats, Floats]:
    """For each frame, the terminator's latitude at `_LONGITUDES`, and that of the dark pole."""
    lat, lon = (np.radians(run[f"map_sun_{axis}_deg"])[:, None] for axis in ("lat", "lon"))
    sign = np.where(lat >= 0, 1.0, -1.0)
    return np.degrees(np.arctan2(-sign * np.cos(np.radians(_LONGITUDES) - lon), np.abs(np.tan(lat)))), -90 * sign[:, 0]


def _charge_pct(run: Run) -> Floats:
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
    terminator, pole = _night(run)
    series = [
        Series("band", "night", _LONGITUDES, terminator[frame], NIGHT, np.full(len(_LONGITUDES), pole[frame])),
        coast_series(),
        Series("dots", "", lon, lat, other=_charge_pct(run)[frame]),
    ]
    if "region" in run:
        link_lon, link_lat = _links(run, frame, lat, lon)
        series.append(Series("outline", "serving link", link_lon, link_lat, VERMILION))
        series.append(
            Series("points", "region", run["map_region_lon_deg", frame], run["map_region_lat_deg", frame], VERMILION)
        )
    caption = "Satellites are coloured by charge. Night is on the ground; satellites stay sunlit some way into it."
    return Figure(
        "The constellation",
        f"Longitude (°), at {iso(run.start, run['frame'][frame])}",
        "Latitude (°)",
        series,
        caption,
        colour_label="Charge (%)",
        world=True,
    )


def _packed(values: Any, scale: float = 100.0, dtype: str = "<i2") -> str:
    scaled = np.where(np.isnan(values), _MISSING, np.rint(np.asarray(values, float) * scale))
    return base64.b64encode(scaled.astype(dtype).tobytes()).decode()


def map_frames(run: Run) -> dict[str, Any]:
    """Hundredths as 16-bit integers, which report.js unpacks."""
    terminator, pole = _night(run)
    charge = _charge_pct(run)
    names = zip(run["satellite"], run["satellite_name"], strict=True)
    frames = {
        "times": [iso(run.start, seconds) for seconds in run["frame"]],
        "shown": len(run["frame"]) // 2,
        "names": [as_text(f"{name[:60]} ({number})") for number, name in names],
        "lat": _packed(run["map_lat_deg"]),
        "lon": _packed(run["map_lon_deg"]),
        "charge": _packed(charge),
        "terminator": _packed(terminator),
        "pole": pole.tolist(),
    }
    if "region" in run:
        frames |= {
            "regions": [as_text(name[:60]) for name in run["region_name"]],
            "regionLat": _packed(run["map_region_lat_deg"]),
            "regionLon": _packed(run["map_region_lon_deg"]),
            "member": _packed(run["map_member"], 1, "<i4"),
            "outage": _packed(run["map_outage"], 1),
        }
    return frames
