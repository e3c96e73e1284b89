"""What a run's report says of the network: round trips, hops, its energy, and its busiest links and gateways."""

import numpy as np

from orbitsim.base.clock import datetimes
from orbitsim.report.chart import GREEN, GREY, TIME, Series
from orbitsim.report.figure import Figure
from orbitsim.report.html_table import Records
from orbitsim.report.section import Figures, Section, Tables
from orbitsim.report.wording import Answer, Summary, number, percent
from orbitsim.report.world import coast_series
from orbitsim.results.run_result import Run

_SHOWN = 10


def _answers(summary: Summary) -> list[Answer]:
    if "network_wh" not in summary:
        return []
    energy = (
        "Network energy",
        percent(summary["network_energy_pct"]),
        "of the fleet's load, for lasers and feeder links",
    )
    if summary["mean_round_trip_ms"] is None:
        return [energy]
    remark = (
        f"to the gateways, with {number(summary['mean_hops'], 2)} laser hops; "
        f"95% of traffic within {number(summary['round_trip_p95_ms'])} ms"
    )
    return [("Round trip", f"{number(summary['mean_round_trip_ms'])} ms", remark), energy]


def _figures(run: Run) -> Figures:
    if "gateway" not in run or not run["gateway_bits"].any():
        return {}
    found = {"gateways": _gateways(run), "round-trips": _round_trips(run), "network-power": _power(run)}
    return found | ({"hops": _hops(run)} if "laser_bits" in run else {})


def _round_trips(run: Run) -> Figure:
    bits = run["round_trip_bits"]
    used = np.flatnonzero(bits)
    shown = slice(used[0], used[-1] + 2)
    below_pct = 100 * (bits.cumsum() - bits) / bits.sum()
    series = [Series("line", "", run["round_trip_bin"][shown], below_pct[shown])]
    caption = "From a region's centre to the gateways and back, at the speed of light. Queues and processing add to it."
    return Figure("Round trips", "Round trip (ms)", "Served traffic within it (%)", series, caption)


def _hops(run: Run) -> Figure:
    served = run["served_bits"] > 0
    series = [Series("points", "", run["mean_hops"][served], run["mean_round_trip_ms"][served])]
    caption = "One point for each region, with its means over the traffic that it was served."
    return Figure("Laser hops", "Laser hops from a gateway", "Round trip (ms)", series, caption)


def _gateways(run: Run) -> Figure:
    bits = run["gateway_bits"]
    lon_deg = run["gateway_lon_deg"]
    lat_deg = run["gateway_lat_deg"]
    is_idle = bits == 0
    series = [
        coast_series(),
        *[Series("points", "idle", lon_deg[is_idle], lat_deg[is_idle], GREY)] * bool(is_idle.any()),
        Series("dots", "", lon_deg[~is_idle], lat_deg[~is_idle], other=100 * bits[~is_idle] / bits.max()),
    ]
    caption = f"{(~is_idle).sum():,} of {len(bits):,} gateways sent traffic." + " The grey ones sent none." * bool(
        is_idle.any()
    )
    label = "Traffic (% of the busiest)"
    return Figure("Gateways", "Longitude (°)", "Latitude (°)", series, caption, colour_label=label, world=True)


def _power(run: Run) -> Figure:
    series = [Series("line", "", datetimes(run.start, run["step"]), run["fleet_network_w"] / 1e3, GREEN)]
    most_w = run["total_network_wh"].max() * 3600 / run.summary["duration_s"]
    caption = f"Links that carry nothing sleep. The busiest satellite drew {number(float(most_w))} W on average."
    return Figure("What the network draws", TIME, "Drawn by all links (kW)", series, caption)


def _tables(run: Run) -> Tables:
    if "gateway" not in run:
        return {}
    tables = {
        "busiest-gateways": ("The busiest gateways", _busiest_gateways(run)),
        "busiest-lasers": ("The busiest laser links", _busiest_lasers(run) if "laser_bits" in run else []),
    }
    return {name: table for name, table in tables.items() if table[1]}


def _busiest(bits: np.ndarray) -> list[int]:
    return np.argsort(-bits, axis=None, kind="stable")[: min(_SHOWN, np.count_nonzero(bits))].tolist()


def _busiest_gateways(run: Run) -> Records:
    bits = run["gateway_bits"]
    return [
        {
            "gateway": str(run["gateway_name"][gateway]),
            "mean_traffic_gbps": float(bits[gateway] / 1e9 / run.summary["duration_s"]),
            "share_of_all_traffic_pct": float(100 * bits[gateway] / bits.sum()),
            "time_with_a_full_link_pct": float(100 * run["gateway_full_slots"][gateway] / run.summary["slots"]),
        }
        for gateway in _busiest(bits)
    ]


def _busiest_lasers(run: Run) -> Records:
    """By terminal. One that changed its peer is listed with the one that it sent most to in the map's frames."""
    bits = run["laser_bits"]
    numbers = run["satellite"]
    rows = []
    for satellite, laser in zip(*np.unravel_index(np.array(_busiest(bits), int), bits.shape), strict=True):
        peer = run["map_laser_peer", :, satellite, laser]
        sent_mbps = run["map_laser_mbps", :, satellite, laser][peer >= 0]
        by_peer = np.bincount(peer[peer >= 0], sent_mbps + 1e-9)
        rows.append(
            {
                "from_satellite": int(numbers[satellite]),
                "to_satellite": int(numbers[by_peer.argmax()]) if len(by_peer) else None,
                "mean_traffic_gbps": float(bits[satellite, laser] / 1e9 / run.summary["duration_s"]),
                "time_full_pct": float(100 * run["laser_full_slots"][satellite, laser] / run.summary["slots"]),
            }
        )
    return rows


SECTION = Section("Network", _answers, _figures, _tables)
