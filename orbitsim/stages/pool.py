"""Pool: budgets that the transmitter may pass between a satellite's regions."""

import numpy as np

from orbitsim.control.pooling import Pool
from orbitsim.plan.settle import Plan
from orbitsim.stages.decide import flux_limits_w
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Stage

_HEADROOM = 1.1  # with interference, which may prove higher than a region assumed


class PoolStage(Stage):
    gives = "pool"

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return plan.scenario.service.pool_power and plan.scenario.service.regions_per_satellite > 1

    def run(self, slot: Slot) -> Pool:
        link = self.plan.scenario.link
        member = slot.clustering.view.member
        portion = slot.limits.portion
        budgets = slot.request().budgets
        flux_w = flux_limits_w(link.flux_cap_w_km2 or np.inf, slot.estimate.links.range_km)
        flux_w[budgets.amplifier_w == 0] = 0.0  # no traffic reaches it
        divided = budgets._replace(amplifier_w=portion * self.plan.platform["max_rf_w"][member])
        return Pool(member, divided, portion, flux_w, _HEADROOM if link.interference else 1.0)
