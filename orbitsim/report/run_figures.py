"""The charts of one run. Each shows what the run's level of detail allows."""

import numpy as np

from orbitsim.base.arrays import Bools
from orbitsim.base.clock import datetimes
from orbitsim.report.figure import BLUE, GREEN, NIGHT, ORANGE, VERMILION, Figure, Series, colour
from orbitsim.report.wording import span
from orbitsim.report.world import map_figure
from orbitsim.results.layout import RATE_BIN_BPS_HZ
from orbitsim.results.run import Run

TIME = "Time (UTC)"
_WINDOW_SLOTS = 2880
_CLUSTER_SLOTS, _CLUSTERS, _LABEL_SHARE = 120, 10, 0.15  # as much as leaves room for labels


def run_figures(run: Run) -> dict[str, Figure]:
    wanted = {
        "map": (map_figure, "frame" in run),
        "fleet-battery": (_fleet, True),
        "worst-battery": (_worst if "time" in run else _worst_daily, "day" in run),
        "power": (_power, "region" in run),
        "user-rates": (_rates, "region" in run),
        "cluster-shares": (_cluster, "share" in run),
        "energy-ledger": (_ledger, True),
        "wear": (_wear, "region" not in run),
    }
    return {name: draw(run) for name, (draw, possible) in wanted.items() if possible}


def _floor(times: np.ndarray, floor_wh: float) -> Series:
    return Series("dashes", "floor", times[[0, -1]], [floor_wh] * 2, VERMILION)


def _fleet(run: Run) -> Figure:
    times = datetimes(run.start, run["step"])
    series = [
        Series("band", "lowest to highest", times, run["fleet_min_wh"], BLUE, run["fleet_max_wh"]),
        Series("line", "mean", times, run["fleet_mean_wh"]),
        _floor(times, run["floor_wh"].min()),
    ]
    return Figure("The fleet's batteries", TIME, "Battery (Wh)", series)


def _worst_index(run: Run) -> tuple[int, str]:
    index = int(np.searchsorted(run["satellite"], run.summary["min_battery_satellite"]))
    lost = ", until it was lost" * bool(np.isfinite(run["lost_time"][index]))
    return index, f"The lowest battery: {run['satellite_name'][index]} ({run['satellite'][index]}){lost}"


def _spans(label: str, edges: np.ndarray, holds: Bools, shade: str) -> list[Series]:
    changes = np.flatnonzero(np.diff(np.r_[False, holds, False]))
    return [Series("spans", label, edges[changes[::2]], edges[changes[1::2]], shade)] if changes.size else []


def _worst(run: Run) -> Figure:
    (index, title), time = _worst_index(run), run.scenario.time
    lowest = round(run["min_battery_time"][index] / time.slot_s)
    slots = int(run["live_slots"][index])
    first = max(0, min(lowest - _WINDOW_SLOTS // 2, slots - _WINDOW_SLOTS))
    window = slice(first, min(first + _WINDOW_SLOTS, slots))
    edges = datetimes(run.start, np.arange(window.start, window.stop + 1) * time.slot_s)
    series = _spans("eclipse", edges, run["sunlit_fraction", window, index] < 0.5, NIGHT)
    if "cluster" in run:
        series += _spans(
            "in service", edges, (run["cluster", window] == run["satellite"][index]).any(axis=(1, 2)), ORANGE
        )
    series += [
        Series("line", "battery", edges[:-1], run["battery_wh", window, index]),
        _floor(edges, run["floor_wh"][index]),
    ]
    caption = f"The {span(_WINDOW_SLOTS * time.slot_s)} around its lowest point." * (slots > _WINDOW_SLOTS)
    return Figure(title, TIME, "Battery (Wh)", series, caption)


def _worst_daily(run: Run) -> Figure:
    index, title = _worst_index(run)
    live_s = run["live_slots"][index] * run.scenario.time.slot_s
    bounds_s = np.r_[run["day"][run["day"] < live_s], live_s]
    edges = datetimes(run.start, bounds_s).repeat(2)[1:-1]
    low, high, sunlit = (
        run[f"daily_{name}", : len(bounds_s) - 1, index].repeat(2)
        for name in ("min_battery_wh", "max_battery_wh", "sunlit_s")
    )
    shadow = 100 * (1 - sunlit / np.diff(bounds_s).repeat(2))
    series = [
        Series("band", "daily range", edges, low, BLUE, high),
        _floor(edges, run["floor_wh"][index]),
        Series("line", "time in eclipse", edges, shadow, NIGHT, right_axis=True),
    ]
    return Figure(title, TIME, "Battery (Wh)", series, right_label="Eclipse (% of the day)")


def _power(run: Run) -> Figure:
    times = datetimes(run.start, run["step"])
    series = [
        Series("line", "common stream", times, run["mean_common_power_w"], BLUE),
        Series("line", "private streams", times, run["mean_private_power_w"], ORANGE),
    ]
    return Figure("Common and private power", TIME, "Mean power of a region (W)", series)


def rate_series(run: Run, label: str = "", shade: str = BLUE) -> Series:
    """The share of served user-slots with at least each rate."""
    counts = run["rate_count"]
    used = min(len(counts), int(np.flatnonzero(counts).max(initial=0)) + 2)
    above = 100 * counts[::-1].cumsum()[::-1] / max(1, counts.sum())
    return Series("line", label, run["rate_bin"][:used], above[:used], shade)


def rates_figure(series: list[Series]) -> Figure:
    caption = f"Served users, in steps of {RATE_BIN_BPS_HZ} bit/s/Hz."
    return Figure("User rates", "Rate (bit/s/Hz)", "User-slots at or above it (%)", series, caption)


def _rates(run: Run) -> Figure:
    return rates_figure([rate_series(run)])


def _cluster(run: Run) -> Figure:
    region = int(run["outage_slots"][:, 1].argmin())
    numbers = run["cluster", :_CLUSTER_SLOTS, region]
    renewals = np.flatnonzero(np.diff(numbers, axis=0).any(axis=1)) + 1
    slots = int(renewals[_CLUSTERS - 1]) if len(renewals) >= _CLUSTERS else len(numbers)
    numbers, share, slot_s = numbers[:slots], run["share", :slots, region], run.scenario.time.slot_s
    edges = datetimes(run.start, np.arange(slots + 1) * slot_s).repeat(2)[1:-1]
    below, series, labels = np.zeros(slots), list[Series](), []
    for number in dict.fromkeys(numbers[numbers >= 0].tolist()):
        own = (share * (numbers == number)).sum(axis=1)
        shade, hover = colour(len(series) % 6), f"satellite {number}"
        series.append(Series("stack", "", edges, below.repeat(2), shade, (below + own).repeat(2), hover=hover))
        if len(roomy := np.flatnonzero(own >= _LABEL_SHARE)) >= slots / 40:
            time = datetimes(run.start, (np.median(roomy, keepdims=True) + 0.5) * slot_s)
            middle = roomy[(len(roomy) - 1) // 2]
            labels.append(Series("labels", "", time, [below[middle] + own[middle] / 2], other=[str(number)]))
        below = below + own
    series = series + labels or [Series("line", "", edges, below.repeat(2))]
    caption = f"The first {span(slots * slot_s)}. Each patch is one satellite, with its catalogue number."
    return Figure(f"Cluster and power shares: {run['region_name'][region]}", TIME, "Power share ξ", series, caption)


def ledger_wh(run: Run) -> dict[str, float]:
    """Sources positive and uses negative, summing to zero."""
    s = run.summary
    return {
        "harvest × θ": s["charged_wh"],
        "unserved": s["unserved_wh"],
        "bus, circuits": s["radio_wh"] - s["load_wh"],
        "radio": -s["radio_wh"],
        "curtailed": -s["curtailed_wh"],
        "into battery" if s["stored_change_wh"] >= 0 else "from battery": -s["stored_change_wh"],
    }


def _ledger(run: Run) -> Figure:
    entries = ledger_wh(run)
    each_wh = [value / run.summary["satellites"] for value in entries.values()]
    caption = f"Sources are up and uses down. Over the whole fleet they sum to {sum(entries.values()):.1e} Wh."
    series = [Series("bars", "", list(entries), each_wh, GREEN)]
    return Figure("The energy ledger", "", "Energy for each satellite (Wh)", series, caption)


def _wear(run: Run) -> Figure:
    live = run["live_slots"] > 0
    series = [Series("points", "", 100 * run["max_depth_of_discharge"][live], run["equivalent_cycles"][live])]
    return Figure(
        "Battery wear",
        "Deepest discharge (%)",
        "Equivalent full cycles",
        series,
        "One point for each satellite.",
    )
