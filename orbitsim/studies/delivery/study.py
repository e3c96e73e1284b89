"""From a scenario and a goal to the lightest hardware, with every trial."""

import math
import time
from contextlib import ExitStack
from typing import Any, NamedTuple

from orbitsim.base.clock import HOUR_S
from orbitsim.base.errors import InputError
from orbitsim.base.progress import Progress
from orbitsim.control.plugins import registered
from orbitsim.elements.sets import ElementSet
from orbitsim.plan.loads import orbit_periods_s
from orbitsim.plan.settle import Plan, make_plan
from orbitsim.scenario.ageing_cautions import no_ageing_cautions, steep_ageing_cautions
from orbitsim.scenario.battery_cautions import default_cautions
from orbitsim.scenario.loading import build_scenario
from orbitsim.scenario.settings import Scenario
from orbitsim.studies.cases import RunCase, forget_geometry
from orbitsim.studies.delivery.darkest import darkest_sets, season_cautions, silent_needs
from orbitsim.studies.delivery.hardware import SIZED_KEYS, Outfitter, PowerParts, ServiceGoal
from orbitsim.studies.delivery.search import USUAL_TRIALS, Search, Span
from orbitsim.studies.delivery.trials import Judge, Measured, Trial, measure
from orbitsim.studies.fleet_sizing import check_calendar_fade
from orbitsim.studies.local_workers import local_cores
from orbitsim.studies.sizing_cautions import AGEING_YEARS
from orbitsim.studies.workers import Workers, all_results, task_runner

UNLIMITED = 1e6  # in W and Wh
_LIMITS = ("max_charge_w", "max_discharge_w", "taper")
_LEAST_ORBITS = 3  # in a shorter window, the initial charge cannot be told from the panel's work
_LEAST_SPAN = 0.1  # of the silent hardware: what the search adds to it at first, however little the traffic draws
_WORTH_A_PROCESS_S = 3.0  # a shorter run ends before a new process has started


class ServiceSizing(NamedTuple):
    outfitter: Outfitter
    plan: Plan
    unlimited: Measured
    best: Trial
    trials: list[Trial]  # the last has 5% less of both than `best`
    warnings: list[str]


class _Runs:
    """Runs variants of one scenario. The workers stay, and so each computes the geometry once."""

    def __init__(
        self, sets: list[ElementSet], workers: int | None, scheduler: str | None, progress: Progress, stack: ExitStack
    ) -> None:
        self._sets = sets
        self._progress = progress
        self._stack = stack
        self._may_spread = workers is None and not scheduler
        self._run = stack.enter_context(task_runner(Workers(1 if workers is None else min(workers, 2), scheduler)))
        self.done = 0

    def __call__(self, variants: list[dict[str, Any]]) -> list[Measured]:
        scenarios = [build_scenario(settings, {"output.detail": "summary"}) for settings in variants]
        cases = [RunCase(scenario, self._sets, registered(), forecast=False) for scenario in scenarios]
        began_s = time.perf_counter()
        found = {}
        for index, run in all_results(self._run(measure, cases)):
            found[index] = run
            self.done += 1
            self._progress(self.done, max(self.done + 1, USUAL_TRIALS + 1))
        is_slow = time.perf_counter() - began_s > len(cases) * _WORTH_A_PROCESS_S
        if self._may_spread and is_slow and scenarios[0].link.channel != "beams":  # whose runs use several threads
            self._may_spread = False
            forget_geometry()
            self._run = self._stack.enter_context(task_runner(Workers(min(local_cores(), 2))))
        return [found[index] for index in range(len(cases))]


def size_for_service(
    scenario: Scenario,
    sets: list[ElementSet],
    goal: ServiceGoal,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> ServiceSizing:
    """`scenario` is as it was loaded, and `sets` are its elements."""
    plan = make_plan(scenario, sets)
    if not plan.regions:
        raise InputError("there is no service to deliver without regions. Set service.regions, or leave out --deliver.")
    notes = default_cautions(scenario, SIZED_KEYS) + steep_ageing_cautions(scenario.power)
    orbit_s = float(orbit_periods_s(plan).max())
    if scenario.time.slots < (slots := scenario.time.slots_in(_LEAST_ORBITS * orbit_s)):
        scenario = build_scenario(scenario, {"time.duration": f"{math.ceil(slots * scenario.time.slot_s / 60)}min"})
        notes.append(
            f"The window was lengthened to {scenario.time.duration}, since the initial charge would carry one of under "
            f"{_LEAST_ORBITS} orbits."
        )
    outfitter = Outfitter(scenario, goal, plan.platform[0])
    check_calendar_fade(scenario.power, outfitter.years)
    if outfitter.panel_left < 1e-3:
        raise InputError(f"no panel is left after {outfitter.years:.3g} years. Lower power.degradation_per_year.")
    ample = outfitter.settings(PowerParts(UNLIMITED / outfitter.panel_left, UNLIMITED))
    plan = make_plan(build_scenario(ample), sets)
    with ExitStack() as stack:
        stack.callback(forget_geometry)
        runs = _Runs(sets, workers, scheduler, progress, stack)
        (unlimited,) = runs([_without_limits(scenario, plan)])
        _check_unlimited(unlimited)
        darkest = darkest_sets(plan, unlimited.harvest_wh)
        span = _span(outfitter, unlimited, *silent_needs(plan, darkest))
        judge = Judge(outfitter, unlimited, orbit_s, span.least_w)
        if plan.platform["has_limits"].any():
            _check_limits(judge(PowerParts(UNLIMITED, UNLIMITED), runs([ample])[0]))
        search = Search(outfitter, span, lambda hardware: _attempt(hardware, runs, judge))
        search.run()
    progress(runs.done, runs.done)
    if (best := search.best) is None or best.run is None:
        last = search.trials[-1]
        raise InputError(
            f"no hardware was found: even {last.hardware.solar_w:,.4g} W with {last.hardware.aged_wh:,.4g} Wh "
            f"{' and '.join(last.faults)}. Lower the share to deliver, or try another control.policy."
        )
    notes += season_cautions(plan, darkest) + _hardware_cautions(outfitter, best.run)
    notes += best.run.summary["warnings"]
    return ServiceSizing(outfitter, plan, unlimited, best, search.trials, notes)


def _without_limits(scenario: Scenario, plan: Plan) -> dict[str, Any]:
    free = Outfitter(scenario, ServiceGoal(share=1.0), plan.platform[0])
    settings = free.settings(PowerParts(UNLIMITED / free.panel_left, UNLIMITED))
    for table in (settings["power"], *settings["power"].get("satellites", {}).values()):
        for key in _LIMITS:
            table.pop(key, None)
    return settings


def _check_unlimited(run: Measured) -> None:
    if not run.summary["delivered_bits"]:
        raise InputError(
            "no hardware is enough: even unlimited energy delivers nothing. Run the scenario to see the cause of its "
            "outages, which is in coverage or the rate floors."
        )
    if run.deepest_wh > UNLIMITED / 4:
        raise InputError("no hardware is enough: the policy spends whatever it is given. Set power.max_rf_w.")


def _check_limits(ample: Trial) -> None:
    if ample.faults:
        raise InputError(
            f"no hardware is enough: with the limits on charging and discharging, any panel and battery "
            f"{' and '.join(ample.faults)}; they deliver {ample.share:.1%} at most. Raise power.max_charge_w or "
            "power.max_discharge_w, or lower the share to deliver."
        )


def _span(outfitter: Outfitter, unlimited: Measured, aged_w: float, least_wh: float) -> Span:
    least_w = aged_w / outfitter.panel_left
    slot_wh = aged_w * outfitter.scenario.time.slot_s / HOUR_S  # where there is no eclipse, this is the scale
    more_wh = max(unlimited.deepest_wh - least_wh, _LEAST_SPAN * least_wh, slot_wh)
    return Span(least_w, max(least_wh, slot_wh / 100), least_w * max(unlimited.busiest_ratio, _LEAST_SPAN), more_wh)


def _attempt(hardware: list[PowerParts], runs: _Runs, judge: Judge) -> list[Trial]:
    """A battery that is no larger than its floor fails without a run."""
    outfitter = judge.outfitter
    if any(one.aged_wh <= outfitter.floor_wh(one.aged_wh) for one in hardware):
        return [Trial(one, {"breaks the floor": -1.0}) for one in hardware]
    return list(map(judge, hardware, runs([outfitter.settings(one) for one in hardware])))


def _hardware_cautions(outfitter: Outfitter, run: Measured) -> list[str]:
    power = outfitter.scenario.power
    found = no_ageing_cautions(power, outfitter.years, AGEING_YEARS)
    if outfitter.goal.life is None and outfitter.years < AGEING_YEARS:
        found.append(
            f"The hardware is sized as it is after the window of {outfitter.scenario.time.duration}, all but new. For "
            "the end of a mission, give --life, with power.degradation_per_year and power.capacity_fade."
        )
    if any(own.model_fields_set.intersection(SIZED_KEYS) for own in power.satellites.values()):
        found.append("Every satellite gets the same panel and battery, in place of those in power.satellites.")
    if (used := outfitter.life_used(run.most_cycles)) >= 1:
        found.append(f"The busiest battery would use {used:.0%} of its life. Set a lower --max-depth.")
    return found
