"""The times out of service that no battery level decides: planned outages, and failures drawn from the seed."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import count
from typing import NamedTuple

from orbitsim.base.clock import YEAR_S, iso, parse_duration
from orbitsim.base.draws import derive, stream_key, uniform
from orbitsim.base.errors import InputError
from orbitsim.base.kernel import kernel
from orbitsim.plan.settle import Plan
from orbitsim.power.records import FAILED, OUTAGE
from orbitsim.scenario.power import Outage, delay_s

FAILURES = 10  # the stream of draws
MAX_FAILURES = 1_000_000
_ROUNDING = 1e-7  # of a slot

Span = tuple[float, float]  # seconds from the start


class Change(NamedTuple):
    """A reason to be out of service begins, or ends if it held."""

    slot: int
    reason: int  # OUTAGE or FAILED


def scheduled_changes(plan: Plan) -> dict[int, list[Change]]:
    """By satellite index, in order of time. A satellite is out for every slot that one of its spans touches."""
    spans: dict[tuple[int, int], list[Span]] = defaultdict(list)
    for index, span in _outages(plan):
        spans[index, OUTAGE].append(span)
    for index, span in _failures(plan):
        spans[index, FAILED].append(span)
    changes: dict[int, list[Change]] = defaultdict(list)
    for (index, reason), own in spans.items():
        stop = min(plan.scenario.time.slots, int(plan.platform["end_slot"][index]))
        for begin, end in _merged_slots(own, plan.scenario.time.slot_s, stop):
            changes[index] += [Change(begin, reason)] + [Change(end, reason)] * (end < stop)
    return {index: sorted(own) for index, own in changes.items()}


def outage_cautions(plan: Plan) -> list[str]:
    """Also refuses outages and failures that cannot be scheduled, before any file is touched."""
    duration_s = plan.scenario.time.slots * plan.scenario.time.slot_s
    _check_failure_count(plan)
    if not (idle := sum(end <= 0 or begin >= duration_s for _, (begin, end) in _outages(plan))):
        return []
    window = f"{iso(plan.start)} to {iso(plan.start, duration_s)}"
    return [f"{idle:,} of power.outages lie outside the window, {window}, and have no effect."]


def _merged_slots(spans: list[Span], slot_s: float, stop: int) -> list[list[int]]:
    merged: list[list[int]] = []
    for begin_s, end_s in sorted(spans):
        begin = max(0, math.floor(begin_s / slot_s + _ROUNDING))
        end = math.ceil(min(stop, end_s / slot_s - _ROUNDING))
        if merged and begin <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        elif begin < end:
            merged.append([begin, end])
    return merged


def _outages(plan: Plan) -> Iterator[tuple[int, Span]]:
    if not plan.scenario.power.outages:
        return
    place = {int(number): index for index, number in enumerate(plan.catalog_numbers)}
    called: dict[str, set[int]] = defaultdict(set, {str(number): {index} for number, index in place.items()})
    for elements in plan.sets:
        called[elements.name.casefold()].add(place[elements.catalog_number])
    for outage in plan.scenario.power.outages:
        if len(found := called[str(outage.satellite).casefold()]) != 1:
            raise InputError(
                f"power.outages names the satellite {outage.satellite!r}, which matches {len(found)} in this run. "
                f"Use numbers such as {plan.catalog_numbers[:4].tolist()}."
            )
        yield min(found), _span(outage, plan.start)


def _span(outage: Outage, start: datetime) -> Span:
    begin_s = (outage.start - start).total_seconds() if isinstance(outage.start, datetime) else delay_s(outage.start)
    return begin_s, begin_s + (parse_duration(outage.duration) if outage.duration else math.inf)


def _check_failure_count(plan: Plan) -> None:
    power = plan.scenario.power
    time = plan.scenario.time
    if power.failures_per_year and power.repair_time:
        apart_s = YEAR_S / power.failures_per_year + parse_duration(power.repair_time)
        if (expected := len(plan.catalog_numbers) * time.slots * time.slot_s / apart_s) > MAX_FAILURES:
            raise InputError(
                f"about {expected:,.0f} failures are over the limit of {MAX_FAILURES:,}. Lower power.failures_per_year."
            )


def _failures(plan: Plan) -> Iterator[tuple[int, Span]]:
    """Each satellite's working times are exponential, and keyed by its catalogue number and their count."""
    scenario = plan.scenario
    power = plan.scenario.power
    if not power.failures_per_year:
        return
    key = stream_key(scenario.seed, FAILURES)
    repair_s = parse_duration(power.repair_time or "1s")
    duration_s = scenario.time.slots * scenario.time.slot_s
    for index, number in enumerate(plan.catalog_numbers.tolist()):
        end_s = 0.0
        for failure in count():
            begin_s = end_s + _exponential(key, number, failure) * YEAR_S / power.failures_per_year
            if begin_s >= duration_s:
                break
            end_s = begin_s + (repair_s if power.repair_time else math.inf)
            yield index, (begin_s, end_s)


@kernel
def _exponential(key: int, catalog_number: int, draw: int) -> float:
    return -math.log(uniform(derive(key, catalog_number), draw))
