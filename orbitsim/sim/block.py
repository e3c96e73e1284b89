"""One block of slots on its way from geometry to the log."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.power.battery import Ledger, open_ledger
from orbitsim.power.harvest import degradation, realise
from orbitsim.sim.plan import Plan
from orbitsim.sim.sky import Sky


class Traffic(NamedTuple):
    """What the controller logs, [slot, region, ...]."""

    member: Ints
    share: Floats
    slant_range_km: Floats
    elevation_deg: Floats
    gain: Floats
    private_power_w: Floats
    rate_bps_hz: Floats
    common_power_w: Floats
    ee_mbit_per_j: Floats
    outage: Ints
    solver_status: Ints


class Block(NamedTuple):
    first: int
    slots: int
    sky: Sky
    alive: Bools  # [satellite, slot]
    ledger: Ledger
    traffic: Traffic


def open_block(plan: Plan, first: int, slots: int, sky: Sky) -> Block:
    scenario, platform = plan.scenario, plan.platform
    ageing = degradation(first, sky.exposure.shape[1], scenario.time.slot_s, scenario.power.degradation_per_year)
    forecast = sky.exposure * ageing
    forecast *= platform["solar_w"][:, None]
    error_w, errors = platform["harvest_error_w"], scenario.power.harvest_error
    harvest = realise(forecast[:, :slots], error_w, plan.catalog_numbers, first, scenario.seed, errors)
    rows, members, users = (slots, len(plan.regions)), scenario.service.cluster_size, plan.users
    traffic = Traffic(
        member=np.full((*rows, members), -1),
        share=np.zeros((*rows, members)),
        slant_range_km=np.full((*rows, members, users), np.nan),
        elevation_deg=np.full((*rows, members, users), np.nan),
        gain=np.full((*rows, users), np.nan),
        private_power_w=np.zeros((*rows, users)),
        rate_bps_hz=np.zeros((*rows, users)),
        common_power_w=np.zeros(rows),
        ee_mbit_per_j=np.zeros(rows),
        outage=np.zeros(rows, np.int64),
        solver_status=np.zeros(rows, np.int64),
    )
    alive = np.arange(first, first + slots) < platform["end_slot"][:, None]
    return Block(first, slots, sky, alive, open_ledger(first, forecast, harvest), traffic)
