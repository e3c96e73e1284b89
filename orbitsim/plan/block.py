"""One block of slots on its way from geometry to the log."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools
from orbitsim.plan.settle import Plan
from orbitsim.plan.sky import Sky
from orbitsim.power.battery import Ledger, open_ledger
from orbitsim.power.harvest import degradation, realise


class Block(NamedTuple):
    first: int
    slots: int
    sky: Sky
    alive: Bools  # [satellite, slot]
    ledger: Ledger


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
    return Block(first, slots, sky, alive, ledger)
