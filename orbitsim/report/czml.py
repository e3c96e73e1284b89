"""A run as CZML, the format of the Cesium globe: https://github.com/AnalyticalGraphicsInc/czml-writer/wiki."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import datetimes
from orbitsim.base.errors import InputError, warn
from orbitsim.base.files import replacing
from orbitsim.control.dispatch import SERVED
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.propagation import Constellation
from orbitsim.orbits.tracks import earth_fixed
from orbitsim.report.chart import VERMILION
from orbitsim.report.globe import LOAD_CLASSES, lasers_by_frame
from orbitsim.report.wording import span
from orbitsim.results.run_result import Run
from orbitsim.results.satellites import stored_elements

Packet = dict[str, Any]

MAX_SAMPLES = 2_000_000  # of positions, and of links by slot. Each makes about 70 MB, which a browser still opens.
_DEGREE = 7  # of the polynomials that Cesium lays through the positions
_SAMPLES_AN_ORBIT = 30  # at the speed of the perigee
_WHITE = "#FFFFFF"


def _rgba(colour: str) -> dict[str, list[int]]:
    return {"rgba": [*bytes.fromhex(colour[1:]), 255]}


def _polyline(positions: Any, colour: Any, width: Any) -> Packet:
    return {"positions": positions, "arcType": "NONE", "width": width, "material": {"solidColor": {"color": colour}}}


def _tagged(times_s: Floats, values: np.ndarray) -> list[float]:
    """Each time, followed by its row of values."""
    return [cell for time_s, row in zip(times_s.tolist(), values.tolist(), strict=True) for cell in (time_s, *row)]


class CzmlDocument:
    """A run's packets. They cover its first `slots` slots, which are all of them unless that passes the limit."""

    def __init__(self, run: Run) -> None:
        if "frame" not in run:
            raise InputError("the synthetic geometry has no positions to draw. Run a scenario with real orbits.")
        self._run = run
        duration_s = run.summary["duration_s"]
        self._orbits = Constellation(stored_elements(run), run.start, duration_s, run.scenario.constellation.dynamics)
        self._numbers = run["satellite"]
        self._slot_s = slot_s = run.scenario.time.slot_s
        self._step_s = (
            min(one.period_s * (1 - one.eccentricity) ** 1.5 for one in self._orbits.sets) / _SAMPLES_AN_ORBIT
        )
        seats = sum(run[name, 0].size for name in ("cluster", "feeder_satellite") if name in run)
        samples_a_slot = max(len(self._numbers) * slot_s / self._step_s, seats / 2)
        self.slots = max(1, min(run.scenario.time.slots, int(MAX_SAMPLES / samples_a_slot)))
        frame_slots = np.rint(run["frame"] / slot_s).astype(np.int64)
        self._frames = frame_slots[frame_slots < self.slots]
        instants = datetimes(run.start, np.arange(self.slots + 1) * slot_s)
        self._stamps = np.datetime_as_string(instants, "auto" if slot_s % 1 else "s", "UTC")

    def _interval(self, first_slot: int, end_slot: int) -> str:
        return f"{self._stamps[first_slot]}/{self._stamps[end_slot]}"

    def _reference(self, satellite: int) -> str:
        return f"satellite/{satellite}#position"

    def packets(self, name: str) -> Iterator[Packet]:
        clock = {"interval": self._interval(0, self.slots), "currentTime": self._stamps[0], "multiplier": 60}
        yield {"id": "document", "name": name, "version": "1.0", "clock": clock}
        yield from self._satellites()
        if "region" in self._run:
            yield from self._regions()
            yield from self._ground_links("beam", "region", *self._beams(), VERMILION)
        if "map_feeder_satellite" in self._run:
            yield from self._gateways()
            yield from self._ground_links("feeder", "gateway", *self._feeders(), _WHITE)
        if "map_laser_peer" in self._run:
            yield from self._lasers()

    def _satellites(self) -> Iterator[Packet]:
        """Earth-fixed positions, in metres, and a colour for the charge."""
        run = self._run
        end_s = self.slots * self._slot_s
        times_s = np.linspace(0, end_s, max(_DEGREE, math.ceil(end_s / self._step_s)) + 1).round(3)
        positions_m = 1e3 * earth_fixed(self._orbits.tracks(0, end_s), times_s, earth_angle(run.start, times_s))
        charge_s, charge = self._charge()
        live_slots = np.minimum(run["live_slots"], self.slots)
        for index, (number, name) in enumerate(zip(self._numbers.tolist(), run["satellite_name"], strict=True)):
            known = np.isfinite(positions_m[index, :, 0])
            if not known.any() or not live_slots[index]:
                continue
            position = {"epoch": self._stamps[0], "interpolationAlgorithm": "LAGRANGE", "interpolationDegree": _DEGREE}
            position["cartesian"] = _tagged(times_s[known], positions_m[index, known].round().astype(np.int64))
            colours = matplotlib.colormaps["viridis"](charge[:, index], bytes=True)
            sampled = {"epoch": self._stamps[0], "forwardExtrapolationType": "HOLD"}
            percentages = (100 * charge[:, index, None]).round(1)
            yield {
                "id": f"satellite/{number}",
                "name": name,
                "availability": self._interval(0, live_slots[index]),
                "position": position,
                "point": {"pixelSize": 6, "color": sampled | {"rgba": _tagged(charge_s, colours)}},
                "properties": {"charge_pct": sampled | {"number": _tagged(charge_s, percentages)}},
            }

    def _charge(self) -> tuple[Floats, Floats]:
        """Times, and each battery's share of its new capacity, [time, satellite]."""
        run = self._run
        if "battery_wh" in run:
            stride = max(1, int(self._step_s / self._slot_s))
            slots = np.arange(0, self.slots, stride)
            levels_wh = run["battery_wh", : self.slots : stride]
        else:
            slots = self._frames
            levels_wh = run["map_battery_wh", : len(slots)]
        return slots * self._slot_s, levels_wh / run["capacity_wh"]

    def _regions(self) -> Iterator[Packet]:
        run = self._run
        for region, name in enumerate(run["region_name"]):
            position: Packet | list[Packet]
            if run.scenario.service.mode == "fixed":
                position = self._moving_region()
            else:
                position = self._place(run["map_region_lat_deg", 0, region], run["map_region_lon_deg", 0, region])
            point = {"pixelSize": 5, "color": _rgba(VERMILION)}
            yield {"id": f"region/{region}", "name": name, "position": position, "point": point}

    def _place(self, lat_deg: Any, lon_deg: Any) -> Packet:
        return {"cartographicDegrees": [round(float(lon_deg), 4), round(float(lat_deg), 4), 0]}

    def _moving_region(self) -> list[Packet]:
        """A fixed cluster's region follows it. It is placed in those slots in which its beams are known."""
        run = self._run
        if "cluster" in run:
            slots = np.arange(self.slots)
            lat, lon = (run[f"user_{axis}_deg", : self.slots][:, 0, 0] for axis in ("lat", "lon"))
        else:
            slots = self._frames
            lat, lon = (run[f"map_region_{axis}_deg"][: len(slots), 0] for axis in ("lat", "lon"))
        known = np.flatnonzero(np.isfinite(lat))
        return [{"interval": self._interval(slots[k], slots[k] + 1)} | self._place(lat[k], lon[k]) for k in known]

    def _gateways(self) -> Iterator[Packet]:
        places = zip(*(self._run[f"gateway_{key}"] for key in ("name", "lat_deg", "lon_deg")), strict=True)
        for gateway, (name, lat_deg, lon_deg) in enumerate(places):
            point = {"pixelSize": 7, "color": _rgba(_WHITE)}
            yield {"id": f"gateway/{gateway}", "name": name, "position": self._place(lat_deg, lon_deg), "point": point}

    def _beams(self) -> tuple[Ints, Ints]:
        """Slots, and the catalogue numbers that serve in each, [slot, region, member]."""
        run = self._run
        if "cluster" in run:
            served = run["outage", : self.slots] == SERVED
            return np.arange(self.slots), np.where(served[..., None], run["cluster", : self.slots], -1)
        return self._in_frames("map_member", run["map_outage"][..., None] == SERVED)

    def _feeders(self) -> tuple[Ints, Ints]:
        """Likewise, [slot, gateway, antenna], of the links that carry traffic."""
        run = self._run
        if "feeder_satellite" in run:
            carrying = run["feeder_mbps", : self.slots] > 0
            return np.arange(self.slots), np.where(carrying, run["feeder_satellite", : self.slots], -1)
        return self._in_frames("map_feeder_satellite", run["map_feeder_mbps"] > 0)

    def _in_frames(self, indices: str, active: np.ndarray) -> tuple[Ints, Ints]:
        numbers = np.r_[self._numbers, -1][np.where(active, self._run[indices], -1)]
        return self._frames, numbers[: len(self._frames)]

    def _ground_links(self, kind: str, ground: str, slots: Ints, numbers: Ints, colour: str) -> Iterator[Packet]:
        """One line for each seat of a place, whose far end changes. It is drawn only in the slots that are known."""
        for place, seat in np.ndindex(numbers.shape[1:]):
            positions = [
                {
                    "interval": self._interval(first, end),
                    "references": [f"{ground}/{place}#position", self._reference(number)],
                }
                for first, end, number in _spells(slots, slots + 1, numbers[:, place, seat])
            ]
            if positions:
                yield {"id": f"{kind}/{place}/{seat}", "polyline": _polyline(positions, _rgba(colour), 1)}

    def _lasers(self) -> Iterator[Packet]:
        """Pairings last, so each link is drawn from its snapshot to the next."""
        classes: dict[tuple[int, int], Ints] = defaultdict(lambda: np.full(len(self._frames), -1))
        for frame, links in zip(range(len(self._frames)), lasers_by_frame(self._run), strict=False):
            for one, other, load_class in links.tolist():
                classes[one, other][frame] = load_class
        ends = np.r_[self._frames[1:], self.slots]
        for pair, by_frame in classes.items():
            numbers = self._numbers[list(pair)].tolist()
            spells = [
                (self._interval(first, end), LOAD_CLASSES[k]) for first, end, k in _spells(self._frames, ends, by_frame)
            ]
            colours = [{"interval": interval} | _rgba(load.colour) for interval, load in spells]
            yield {
                "id": "laser/{}/{}".format(*numbers),
                "availability": [interval for interval, _ in spells],
                "polyline": _polyline({"references": list(map(self._reference, numbers))}, colours, 1),
            }


def _spells(firsts: Ints, ends: Ints, values: Ints) -> Iterable[tuple[int, int, int]]:
    """The first slot, the end and the value of each unbroken stretch of one value other than −1."""
    breaks = np.flatnonzero((np.diff(values) != 0) | (firsts[1:] != ends[:-1])) + 1
    starts = np.r_[0, breaks]
    spells = np.column_stack([firsts[starts], ends[np.r_[breaks, len(values)] - 1], values[starts]])
    return spells[spells[:, 2] >= 0].tolist()


def save_czml(run: Run, name: str, path: Path) -> None:
    document = CzmlDocument(run)
    time = run.scenario.time
    if document.slots < time.slots:
        warn(
            f"{path} holds the first {span(document.slots * time.slot_s)} of {span(time.slots * time.slot_s)}, as a "
            "browser would not open more. To see a later part, run it alone with time.start."
        )
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        for count, packet in enumerate(document.packets(name)):
            file.write(",\n" if count else "[")
            file.write(json.dumps(packet, separators=(",", ":"), allow_nan=False))
        file.write("]\n")
