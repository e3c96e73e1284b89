"""One block of slots on its way from geometry to the log."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.clock import HOUR_S
from orbitsim.plan.settle import Coarse, Plan
from orbitsim.plan.sky import Sky, steps_of
from orbitsim.power.battery import Ledger, make_bank, open_ledger
from orbitsim.power.foresight import safe_levels
from orbitsim.power.harvest import degradation, realise


class Block(NamedTuple):
    first: int
    slots: int
    sky: Sky
    alive: Bools  # [satellite, slot]
    ledger: Ledger
    coarse: "Block | None" = None  # of `Plan.coarse`


def open_block(plan: Plan, first: int, slots: int, sky: Sky) -> Block:
    scenario = plan.scenario
    platform = plan.platform
    ageing = degradation(first, sky.exposure.shape[1], scenario.time.slot_s, scenario.power.degradation_per_year)
    forecast = sky.exposure * ageing
    forecast *= platform["solar_w"][:, None]
    error_w = platform["harvest_error_w"]
    errors = scenario.power.harvest_error
    harvest = realise(forecast[:, :slots], error_w, plan.catalog_numbers, first, scenario.seed, errors)
    alive = np.arange(first, first + slots) < platform["end_slot"][:, None]
    moon_w = sky.moon_exposure
    if moon_w.size:
        moon_w = moon_w * ageing[:slots] * platform["solar_w"][:, None]
    has_network = bool(scenario.network and plan.regions)
    ledger = open_ledger(
        first, forecast, harvest, sky.extra_load_w.copy(), moon_w, sky.essential_w, has_network=has_network
    )
    if plan.coarse is None or sky.coarse is None:
        return Block(first, slots, sky, alive, ledger)
    in_steps = open_block(plan.coarse.plan, *steps_of(plan.coarse, first, slots), sky.coarse)
    if plan.horizon:
        ledger = ledger._replace(survival_wh=_survival_wh(plan.coarse, in_steps, np.arange(first, first + slots + 1)))
    return Block(first, slots, sky, alive, ledger, in_steps)


def _survival_wh(coarse: Coarse, in_steps: Block, slots: np.ndarray) -> Floats:
    """[satellite, slot]: a level that is safe anywhere within each slot's step."""
    bank = make_bank(coarse.plan.platform, coarse.plan.scenario.time.slot_s / HOUR_S)
    by_step = np.empty(in_steps.alive.shape)
    safe_levels(bank, in_steps.ledger, coarse.plan.horizon, by_step)
    return np.ascontiguousarray(by_step[:, slots // coarse.stride - in_steps.first])
