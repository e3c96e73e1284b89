"""The snapshots that assets/globe.js plays, on the globe and on the flat map."""

import base64
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import iso
from orbitsim.report.for_screen import as_text
from orbitsim.report.wording import span
from orbitsim.report.world import charge_pct, night
from orbitsim.results.battery_summary import lowest_satellite
from orbitsim.results.run_result import Run

_MISSING = -32768


class LoadClass(NamedTuple):
    label: str
    up_to: float  # the share of a laser's capacity that its busier direction uses
    colour: str
    width: float


LOAD_CLASSES = (
    LoadClass("idle laser", 0.0, "#B9BEC8", 0.4),
    LoadClass("laser under 1% full", 0.01, "#E3A8DC", 0.9),
    LoadClass("laser 1 to 10% full", 0.1, "#CC62C0", 1.3),
    LoadClass("laser 10 to 50% full", 0.5, "#9C1F9C", 1.9),
    LoadClass("laser over 50% full", np.inf, "#55085F", 2.8),
)


def lasers_by_frame(run: Run) -> Iterator[Ints]:
    """For each frame, [link, 3]: the indices of a link's two satellites, the lower first, and its load class."""
    capacity_mbps = 1e3 * run.scenario.stored()["network"]["laser_gbps"]
    bounds = [one.up_to for one in LOAD_CLASSES]
    for peer, sent_mbps in zip(run["map_laser_peer"], run["map_laser_mbps"], strict=True):
        joined = peer >= 0
        ends = np.sort([joined.nonzero()[0], peer[joined]], axis=0)
        pairs, link = np.unique(np.ravel_multi_index(tuple(ends), (len(peer),) * 2), return_inverse=True)
        busier_mbps = np.zeros(len(pairs))
        np.maximum.at(busier_mbps, link, sent_mbps[joined])
        yield np.column_stack([*np.divmod(pairs, len(peer)), np.searchsorted(bounds, busier_mbps / capacity_mbps)])


def _packed(values: Any, scale: float = 100.0, dtype: str = "<i2") -> str:
    scaled = np.where(np.isnan(values), _MISSING, np.rint(np.asarray(values, float) * scale))
    return base64.b64encode(scaled.astype(dtype).tobytes()).decode()


def globe_frames(run: Run) -> dict[str, Any]:
    """Angles and charges are hundredths, as 16-bit integers. So are indices, where that is enough."""
    terminator, pole = night(run)
    shown = len(run["frame"]) // 2
    names = zip(run["satellite"], run["satellite_name"], strict=True)
    index_bytes = 2 if len(run["satellite"]) < 2**15 else 4
    frames = {
        "times": [iso(run.start, seconds) for seconds in run["frame"]],
        "shown": shown,
        "caption": _caption(run),
        "facing": _facing(run, shown),
        "names": [as_text(f"{name[:60]} ({number})") for number, name in names],
        "indexBytes": index_bytes,
        "lat": _packed(run["map_lat_deg"]),
        "lon": _packed(run["map_lon_deg"]),
        "charge": _packed(charge_pct(run)),
        "sun": _packed(np.column_stack([run["map_sun_lat_deg"], run["map_sun_lon_deg"]])),
        "terminator": _packed(terminator),
        "pole": pole.tolist(),
    }
    if "region" in run:
        frames |= {
            "regions": [as_text(name[:60]) for name in run["region_name"]],
            "regionLat": _packed(run["map_region_lat_deg"]),
            "regionLon": _packed(run["map_region_lon_deg"]),
            "member": _packed(run["map_member"], 1, f"<i{index_bytes}"),
            "outage": _packed(run["map_outage"], 1),
        }
    if "map_feeder_satellite" in run:
        frames["gateways"] = {
            "names": [as_text(name[:60]) for name in run["gateway_name"]],
            "lat": run["gateway_lat_deg"].round(2).tolist(),
            "lon": run["gateway_lon_deg"].round(2).tolist(),
        }
        carrying = np.where(run["map_feeder_mbps"] > 0, run["map_feeder_satellite"], -1)
        frames["feeder"] = _packed(carrying, 1, f"<i{index_bytes}")
    if "map_laser_peer" in run:
        frames["loadClasses"] = [{"name": one.label, "color": one.colour, "width": one.width} for one in LOAD_CLASSES]
        frames["lasers"] = [_packed(links, 1, f"<i{index_bytes}") for links in lasers_by_frame(run)]
    return frames


def _caption(run: Run) -> str:
    times_s = run["frame"]
    caption = f"One snapshot every {span(times_s[1] - times_s[0])}. " if len(times_s) > 1 else ""
    return caption + "To fly through the run in Cesium, use orbitsim report --czml."


def _facing(run: Run, frame: int) -> dict[str, float]:
    """Where the globe first faces: the middle of the regions, or else the satellite with the lowest battery."""
    if "region" not in run:
        lowest = lowest_satellite(run)
        return {axis: float(np.nan_to_num(run[f"map_{axis}_deg", frame, lowest])) for axis in ("lat", "lon")}
    lon: Floats = np.radians(run["map_region_lon_deg", frame])
    middle = np.degrees(np.arctan2(np.nansum(np.sin(lon)), np.nansum(np.cos(lon))))
    return {"lat": float(np.nan_to_num(run["map_region_lat_deg", frame]).mean()), "lon": float(middle)}
