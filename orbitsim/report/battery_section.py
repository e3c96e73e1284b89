"""What a run's report says of its batteries. Each chart shows what the run's level of detail allows."""

import numpy as np

from orbitsim.base.arrays import Bools
from orbitsim.base.clock import datetimes
from orbitsim.report.chart import BLUE, GREEN, NIGHT, ORANGE, PURPLE, TIME, VERMILION, Series
from orbitsim.report.figure import Figure
from orbitsim.report.page import Records
from orbitsim.report.wording import span
from orbitsim.results.run_result import Run
from orbitsim.results.stored import records

_WINDOW_SLOTS = 2880


_SATELLITE_COLUMNS = (
    "satellite",
    "satellite_name",
    "min_battery_wh",
    "final_battery_wh",
    "floor_violations",
    "total_radio_wh",
    "max_depth_of_discharge",
    "equivalent_cycles",
)


def battery_figures(run: Run) -> dict[str, Figure]:
    wanted = {
        "fleet-battery": (_fleet, True),
        "worst-battery": (_worst if "time" in run else _worst_daily, "day" in run),
        "energy-ledger": (_ledger, True),
        "wear": (_wear, "region" not in run),
    }
    return {name: draw(run) for name, (draw, possible) in wanted.items() if possible}


def battery_tables(run: Run) -> dict[str, tuple[str, Records]]:
    satellites = sorted(records(run, _SATELLITE_COLUMNS), key=lambda row: row["min_battery_wh"])
    return {
        "satellites": ("Satellites, lowest battery first", satellites),
        "ledger": ("The fleet's energy ledger", [{f"{key} (Wh)": value for key, value in ledger_wh(run).items()}]),
        "events": ("Events", run.events),
        "lost": ("Lost satellites", run.summary["lost"]),
    }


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


def spans(label: str, edges: np.ndarray, holds: Bools, shade: str) -> list[Series]:
    changes = np.flatnonzero(np.diff(np.r_[False, holds, False]))
    return [Series("spans", label, edges[changes[::2]], edges[changes[1::2]], shade)] if changes.size else []


def _out_of_service(run: Run, index: int, window: slice) -> Bools:
    own = run["event_satellite"] == run["satellite"][index]
    steps = np.where(np.isin(run["event_kind"][own], ("safe mode", "outage", "failure")), 1, -1)
    middles_s = (np.arange(window.start, window.stop) + 0.5) * run.scenario.time.slot_s
    return np.r_[0, steps.cumsum()][np.searchsorted(run["event_time"][own], middles_s)] > 0


def _worst(run: Run) -> Figure:
    index, title = _worst_index(run)
    time = run.scenario.time
    lowest = round(run["min_battery_time"][index] / time.slot_s)
    slots = int(run["live_slots"][index])
    first = max(0, min(lowest - _WINDOW_SLOTS // 2, slots - _WINDOW_SLOTS))
    window = slice(first, min(first + _WINDOW_SLOTS, slots))
    edges = datetimes(run.start, np.arange(window.start, window.stop + 1) * time.slot_s)
    series = spans("eclipse", edges, run["sunlit_fraction", window, index] < 0.5, NIGHT)
    if "event_time" in run:
        series += spans("out of service", edges, _out_of_service(run, index, window), PURPLE)
    if "cluster" in run:
        series += spans(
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


def ledger_wh(run: Run) -> dict[str, float]:
    """Sources positive and uses negative, summing to zero."""
    s = run.summary
    power = run.scenario.power
    harvest = {"harvest × θ": s["charged_wh"]}
    if s["discharge_loss_wh"] or any(table.direct_efficiency for table in (power, *power.satellites.values())):
        losses = {f"{path} loss": -s[f"{path}_loss_wh"] for path in ("direct", "charge", "discharge")}
        harvest = {"harvest": s["harvest_wh"], **losses}
    return harvest | {
        "unserved": s["unserved_wh"],
        "bus, circuits" + ", loads" * bool(power.loads): s["radio_wh"] - s["load_wh"],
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
