"""Rehearsing and delivering a run's schedules, on as many threads as are worth it."""

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.threads import in_shares
from orbitsim.link.block_sinr import DecodingWork, Receivers
from orbitsim.link.blocks import FadingBlocks
from orbitsim.link.delivery import Expected, deliver, rehearse
from orbitsim.link.schedule import Schedule
from orbitsim.plan.settle import Plan
from orbitsim.radio.records import Estimate
from orbitsim.scenario.modems import modem_of

_LEAST_ROWS = 24


def _blocks(estimate: Estimate) -> list[FadingBlocks] | None:
    return estimate.statistics.blocks if estimate.statistics else None


class Scorer:
    def __init__(self, plan: Plan) -> None:
        link = plan.scenario.link
        self.modem = modem_of(link)
        self.sic_residual = float(link.sic_residual) if link.channel == "beams" else 0.0
        self._draws = link.draws
        self._work: list[DecodingWork] = []

    def _scratch(self, estimate: Estimate, schedule: Schedule) -> list[DecodingWork]:
        if not self._work:
            threads = max(1, len(_blocks(estimate) or ()))
            self._work = [DecodingWork.empty(*schedule.decoders.shape[2:]) for _ in range(threads)]
        return self._work

    def rehearse(
        self, estimate: Estimate, schedule: Schedule, noise_w: Floats, rows: Ints, with_error: bool = False
    ) -> Expected:
        """Choose these regions' modes. The rates of other regions are 0."""
        blocks = _blocks(estimate)
        work = self._scratch(estimate, schedule)
        receivers = Receivers(noise_w, self.modem, self.sic_residual)
        out = Expected(np.zeros(noise_w.shape), np.zeros(noise_w.shape if with_error else (0, 0)))

        def task(part: int, some: Ints) -> None:
            rehearse(blocks[part] if blocks else None, schedule, receivers, some, work[part], out)

        in_shares(task, rows, len(work), _LEAST_ROWS)
        return out

    def deliver(self, estimate: Estimate, schedule: Schedule, noise_w: Floats) -> Floats:
        blocks = _blocks(estimate)
        work = self._scratch(estimate, schedule)
        receivers = Receivers(noise_w, self.modem, self.sic_residual)
        draws = self._draws if blocks else 1
        out = np.empty(noise_w.shape)

        def task(part: int, some: Ints) -> None:
            deliver(blocks[part] if blocks else None, schedule, receivers, draws, some, work[part], out)

        in_shares(task, np.arange(len(out)), len(work), _LEAST_ROWS)
        return out
