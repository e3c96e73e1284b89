"""What a run's report says of its radio. Each chart shows what the run's level of detail allows."""

import numpy as np

from orbitsim.base.clock import datetimes
from orbitsim.report.chart import BLUE, ORANGE, TIME, Series, colour
from orbitsim.report.figure import Figure
from orbitsim.report.section import Figures, Section
from orbitsim.report.wording import span
from orbitsim.results.layout import DECIBEL_BIN, RATE_BIN_BPS_HZ
from orbitsim.results.run_result import Run

_CLUSTER_SLOTS = 120
_CLUSTERS = 10
_LABEL_SHARE = 0.15


def _figures(run: Run) -> Figures:
    wanted = {
        "power": (_power, "region"),
        "user-rates": (_rates, "region"),
        "sinr": (_sinr, "sinr_count"),
        "interference": (_interference, "interference_count"),
        "cluster-shares": (_cluster, "share"),
    }
    return {name: draw(run) for name, (draw, needed) in wanted.items() if needed in run}


def _distribution(run: Run, name: str, label: str, shade: str) -> Series:
    """The share of the counts under each upper edge, where that is changing."""
    below = run[name].cumsum()
    shown = slice(max(0, np.searchsorted(below, 0.001 * below[-1]) - 1), np.searchsorted(below, 0.9999 * below[-1]) + 1)
    return Series(
        "line", label, (run["decibel_bin"] + DECIBEL_BIN)[shown], 100 * below[shown] / max(1, below[-1]), shade
    )


def _sinr(run: Run) -> Figure:
    series = [_distribution(run, "sinr_count", "own stream", BLUE)]
    if run["common_sinr_count"].any():
        series.append(_distribution(run, "common_sinr_count", "common stream", ORANGE))
    users = run["rate_level_count"].sum()
    caption = f"Of streams with power: the user's own in {run['sinr_count'].sum() / users:.0%} of user-slots"
    caption += f", and the common one in {run['common_sinr_count'].sum() / users:.0%}." if len(series) > 1 else "."
    return Figure("SINR", "SINR (dB)", "User-slots under it (%)", series, caption)


def _interference(run: Run) -> Figure:
    series = [_distribution(run, "interference_count", "", BLUE)]
    caption = "From other regions, at served users. At 0 dB it equals the noise; the curve starts at −60 dB or above."
    return Figure("Interference", "Interference over noise (dB)", "User-slots under it (%)", series, caption)


def _power(run: Run) -> Figure:
    times = datetimes(run.start, run["step"])
    series = [
        Series("line", "common stream", times, run["mean_common_power_w"], BLUE),
        Series("line", "private streams", times, run["mean_private_power_w"], ORANGE),
    ]
    return Figure("Common and private power", TIME, "Mean power of a region (W)", series, from_zero=True)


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
    numbers = numbers[:slots]
    share = run["share", :slots, region]
    slot_s = run.scenario.time.slot_s
    edges = datetimes(run.start, np.arange(slots + 1) * slot_s).repeat(2)[1:-1]
    below = np.zeros(slots)
    series = list[Series]()
    labels = []
    for number in dict.fromkeys(numbers[numbers >= 0].tolist()):
        own = (share * (numbers == number)).sum(axis=1)
        shade = colour(len(series) % 6)
        hover = f"satellite {number}"
        series.append(Series("stack", "", edges, below.repeat(2), shade, (below + own).repeat(2), hover=hover))
        if len(roomy := np.flatnonzero(own >= _LABEL_SHARE)) >= slots / 40:
            time = datetimes(run.start, (np.median(roomy, keepdims=True) + 0.5) * slot_s)
            middle = roomy[(len(roomy) - 1) // 2]
            labels.append(Series("labels", "", time, [below[middle] + own[middle] / 2], other=[str(number)]))
        below = below + own
    series = series + labels or [Series("line", "", edges, below.repeat(2))]
    caption = "With beams, only mrt radiates in these shares. " * ("sinr_count" in run)
    caption += f"The first {span(slots * slot_s)}. Each patch is one satellite, with its catalogue number."
    return Figure(f"Cluster and power shares: {run['region_name'][region]}", TIME, "Power share ξ", series, caption)


SECTION = Section("Radio", figures=_figures)
