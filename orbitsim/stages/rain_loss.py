"""Rain's loss: the part of the demand lost to the link that a dry sky would have served."""

from typing import ClassVar

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.plan.needs import served_mbps, users_present
from orbitsim.plan.settle import Plan
from orbitsim.recording.writer import Writer
from orbitsim.results.store import Variable
from orbitsim.stages.account import lost_to_link_mbps
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Setup, Stage
from orbitsim.stages.weather import WeatherStage

_ROUNDING = 1e-6  # relative
_VARIABLES = {"rain_loss_bits": Variable("region", "bit", "the part of the link's unmet_bits that is due to rain")}


class RainLossStage(Stage):
    """The link's loss is what free energy would not have served. So the dry sky is tried with free energy too."""

    gives = "rain_loss_mbps"
    catalogue: ClassVar = {"weather": _VARIABLES}

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._transmitter = setup.transmitter
        self._present = users_present(setup.plan)

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return WeatherStage.is_used(plan) and plan.has_demand

    def run(self, slot: Slot) -> Floats:
        request = slot.request()
        snr_loss_db = slot.weather.snr_loss_db
        expected_mbps = served_mbps(self.plan, slot.transmission.rate_bps_hz, request.demand_mbps, self._present)
        in_rain_mbps = expected_mbps + slot.account.withheld_mbps
        lost_mbps = np.zeros(len(snr_loss_db))
        if (rows := np.flatnonzero((snr_loss_db > 0) & (in_rain_mbps < request.demand_mbps * (1 - _ROUNDING)))).size:
            free = request._replace(budgets=request.budgets.with_free_energy())
            rates = self._transmitter.rates_if_stronger(free, rows, 10.0 ** (snr_loss_db[rows] / 10))
            dry_mbps = served_mbps(self.plan, rates, request.demand_mbps, self._present)
            lost_mbps[rows] = np.maximum(0.0, dry_mbps - in_rain_mbps)[rows]
        return lost_mbps

    def record(self, log: Slot, out: Writer) -> None:
        lost_mbps = np.minimum(log.rain_loss_mbps, lost_to_link_mbps(self.plan, log))
        out.total("rain_loss_bits", lost_mbps, 1e6 * self.plan.scenario.time.slot_s)
