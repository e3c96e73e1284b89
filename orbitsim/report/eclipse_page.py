"""The page of an eclipse study, and the answers that lead it and its terminal summary."""

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import DAY_S, datetimes, iso
from orbitsim.report.chart import BLUE, VERMILION, Series
from orbitsim.report.figure import Figure
from orbitsim.report.page import Page, Records
from orbitsim.report.sections.decay import decay_answers, decay_figures
from orbitsim.report.wording import Answer, Summary, counted, percent, span
from orbitsim.results.eclipse_study import EclipseStudy
from orbitsim.results.stored import records

_DATE = "Date (UTC)"
_MAX_PLANES = 150
_MAX_COLUMNS = 730
_CELLS_AT_ONCE = 200_000
_PLANE_GAP_DEG = 1.0
_PLANE_WIDTH_DEG = 3.0


def eclipse_scope(summary: Summary) -> str:
    time = f"{span(summary['duration_s'])} from {summary['start']}"
    return f"{counted(summary, 'satellites')}, {time}, {summary['propagation']} propagation"


def eclipse_answers(summary: Summary) -> list[Answer]:
    worst = "there is none"
    if summary["eclipses"]:
        worst = f"satellite {summary['worst_eclipse_satellite']} at {summary['worst_eclipse_time']}"
    longest = f"the longest lasts {span(summary['longest_eclipse_free_s'])}" if summary["eclipse_free_seasons"] else ""
    return [
        ("Worst eclipse", span(summary["worst_eclipse_s"]), worst),
        ("Time in shadow", percent(100 * summary["eclipse_fraction"]), f"in {summary['eclipses']:,} eclipses"),
        ("Eclipse-free seasons", f"{summary['eclipse_free_seasons']:,}", longest),
        *_moon_answers(summary),
        *decay_answers(summary),
        ("Lost satellites", f"{len(summary['lost']):,}", ""),
    ]


def _moon_answers(summary: Summary) -> list[Answer]:
    if not summary.get("moon_passes"):
        return []
    passes = f"{summary['moon_passes']:,} pass{'es' * (summary['moon_passes'] > 1)}"
    answers = [("Moon's shadow", passes, f"up to {percent(100 * summary['moon_max_obscured'])} of the Sun is covered")]
    if summary["moon_sets_worst_case"]:
        who = f"satellite {summary['moon_worst_satellite']} at {summary['moon_worst_time']}"
        answers.append(("Darkest orbit", span(summary["moon_worst_orbit_s"]), f"the Moon sets the worst case: {who}"))
    return answers


def _verdict(summary: Summary) -> str:
    if not summary["eclipses"]:
        return "No satellite enters the Earth's shadow."
    verdict = f"The longest eclipse lasts {span(summary['worst_eclipse_s'])}."
    if summary.get("moon_sets_worst_case"):
        verdict += f" With the Moon's shadow, one orbit has {span(summary['moon_worst_orbit_s'])} of darkness."
    return verdict


def planes(study: EclipseStudy) -> Ints:
    """A plane number for each satellite: by inclination, then by node, with neighbours merged if many."""
    tilt, node = (np.nan_to_num(study[name]) for name in ("inclination_deg", "raan_deg"))
    order = np.argsort(tilt)
    shell = np.empty(len(tilt), np.int64)
    shell[order] = np.r_[0, np.diff(tilt[order]) > _PLANE_GAP_DEG].cumsum()
    plane = np.empty(len(tilt), np.int64)
    count = 0
    first = last = -np.inf  # the places of the current plane's ends
    place = shell * 1000.0 + (node + _PLANE_GAP_DEG / 2) % 360.0  # nodes on both sides of 0° stay together
    for index in np.argsort(place):
        if place[index] - last > _PLANE_GAP_DEG or place[index] - first > _PLANE_WIDTH_DEG:
            count = count + 1
            first = place[index]
        plane[index] = count - 1
        last = place[index]
    return plane * min(count, _MAX_PLANES) // count


def _extremes(study: EclipseStudy, name: str, group: Ints) -> tuple[Floats, Floats]:
    """The lowest and highest of a daily dataset in each group of satellites, read in parts."""
    days = len(study["day"])
    low, high = np.full((2, group.max() + 1, days), np.nan)
    step = max(1, _CELLS_AT_ONCE // days)
    for first in range(0, len(group), step):
        for row, values in zip(group[first:], study[name, first : first + step], strict=False):
            low[row] = np.fmin(low[row], values)
            high[row] = np.fmax(high[row], values)
    return low, high


def eclipse_figures(study: EclipseStudy) -> dict[str, Figure]:
    days = datetimes(study.start, study["day"])
    plane = planes(study)
    worst = int(study["worst_eclipse_s"].argmax())
    example = f"satellite {study['satellite'][worst]}, with the worst eclipse"

    def over_time(title: str, label: str, name: str, scale: float) -> Figure:
        low, high = (scale * edge[0] for edge in _extremes(study, name, 0 * plane))
        ends = datetimes(study.start, np.r_[study["day"], study.summary["duration_s"]]).repeat(2)[1:-1]
        own = Series("line", example, ends, scale * study[name, worst].repeat(2), VERMILION)
        return Figure(
            title,
            _DATE,
            label,
            [Series("band", "range of all satellites", ends, low.repeat(2), BLUE, high.repeat(2)), own],
        )

    starts = np.arange(0, len(days), -(-len(days) // _MAX_COLUMNS))
    grid = np.fmax.reduceat(_extremes(study, "longest_eclipse_s", plane)[1], starts, axis=1) / 60
    heat = Series("heat", "", days[starts], np.arange(len(grid)) + 1, other=grid)
    caption = "Planes go by inclination, then by node at the start. Zero is an eclipse-free day; blank, a lost plane."
    return {
        "beta-angle": over_time("Beta angle", "β (°)", "beta_deg", 1.0),
        "eclipse-duration": over_time("The longest eclipse of each day", "Duration (min)", "longest_eclipse_s", 1 / 60),
        "planes": Figure(
            "The longest eclipse by plane and day",
            _DATE,
            "Plane",
            [heat],
            caption,
            colour_label="Duration (min)",
        ),
        "eclipse-fraction": over_time("Time in shadow", "Share of the day (%)", "eclipse_fraction", 100.0),
    }


def _worst_cases(study: EclipseStudy) -> Records:
    numbers, names, longest, when = (
        study[name] for name in ("satellite", "satellite_name", "worst_eclipse_s", "worst_eclipse_time")
    )
    counts = study["eclipse_count"]
    shadow = study["shadow_s"]
    live = study["live_s"]
    return [
        {
            "satellite": int(numbers[k]),
            "name": names[k],
            "worst_eclipse_min": float(longest[k] / 60),
            "starting": iso(study.start, when[k]) if counts[k] else "",
            "eclipses": int(counts[k]),
            "in_shadow_pct": float(100 * shadow[k] / live[k]) if live[k] else None,
        }
        for k in np.argsort(-longest, kind="stable")
    ]


def _longest_seasons(study: EclipseStudy) -> Records:
    numbers = study["season_satellite"]
    begin = study["season_start"]
    end = study["season_end"]
    length = np.where(study["season_has_eclipses"], 0.0, end - begin)
    return [
        {
            "satellite": int(numbers[k]),
            "start": iso(study.start, begin[k]),
            "end": iso(study.start, end[k]),
            "days": float(length[k] / DAY_S),
        }
        for k in np.argsort(-length, kind="stable")[:15]
        if length[k]
    ]


def _moon_passes(study: EclipseStudy) -> Records:
    if "moon_satellite" not in study:
        return []
    passes = records(study, [name for name in study if name.startswith("moon_")])
    return [
        {
            "satellite": one["moon_satellite"],
            "start": iso(study.start, one["moon_start"]),
            "length_min": (one["moon_end"] - one["moon_start"]) / 60,
            "sun_covered_pct": 100 * one["moon_max_obscured"],
            "light_lost_min": one["moon_lost_s"] / 60,
            "orbit_in_shadow_min": one["moon_orbit_shadow_s"] / 60,
        }
        for one in sorted(passes, key=lambda one: -one["moon_orbit_shadow_s"])
    ]


def eclipse_page(study: EclipseStudy, title: str) -> Page:
    summary = study.summary
    tables = {
        "worst-cases": ("Worst cases", _worst_cases(study)),
        "longest-seasons": ("The longest eclipse-free seasons", _longest_seasons(study)),
        "moon": ("Passes through the Moon's shadow, darkest orbit first", _moon_passes(study)),
        "lost": ("Lost satellites", summary["lost"]),
    }
    tables = {name: table for name, table in tables.items() if table[1]}
    return Page(
        title,
        eclipse_scope(summary),
        eclipse_answers(summary),
        summary["warnings"],
        eclipse_figures(study) | decay_figures(study),
        tables,
        verdict=_verdict(summary),
    )
