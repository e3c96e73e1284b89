"""The estimator for a transmitter that sends schedules: the vector channel, and the statistics of each link."""

import numpy as np

from orbitsim.base.threads import thread_count
from orbitsim.link.bearings import BEARING
from orbitsim.link.blocks import FadingBlocks
from orbitsim.link.channel import View
from orbitsim.link.knowledge import LinkStatistics, add_pointing_error, find_statistics, matched_gains
from orbitsim.plan.settle import Plan
from orbitsim.radio.estimators import VectorEstimator
from orbitsim.radio.records import ChannelStatistics, Estimate
from orbitsim.radio.uncertainty import make_uncertainty


class StatisticalEstimator(VectorEstimator):
    """Under `estimate` nothing here is drawn from the blocks that score the slot. `Links.gain` is then a mean."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        errors = make_uncertainty(plan)
        optics = self._medium.optics
        if errors.ergodic:
            self._medium = self._medium._replace(
                optics=optics._replace(pointing_error_rad=0.0), scatter=0.0, phase_error_rad=0.0
            )
        if errors.table.has_shadowing:
            self._medium = self._medium._replace(shadowing=self._medium.shadowing._replace(sigma_db=0.0))
        links = LinkStatistics.empty(*self._vectors.actual.shape)
        self._root = np.zeros(self._vectors.overlap.shape)
        blocks = [FadingBlocks.of(optics, errors, self._vectors, links, self._root) for _ in range(thread_count())]
        self._statistics = ChannelStatistics(self._medium, errors, links, blocks if errors.ergodic else None)
        self._sent = np.zeros(plan.scenario.service.cluster_size, complex)
        self._bearing = np.zeros(1, BEARING)

    def __call__(self, view: View) -> Estimate:
        estimate = super().__call__(view)
        _, errors, links, _ = self._statistics
        find_statistics(errors, view, estimate.links, self._vectors, links)
        if errors.pointing_error_rad > 0:
            add_pointing_error(
                self._medium.optics, errors.pointing_error_rad, view, self._vectors, self._bearing, links
            )
        if errors.element_error > 0:
            values, vectors = np.linalg.eigh(self._vectors.overlap)
            self._root[:] = vectors * np.sqrt(values.clip(min=0.0))[..., None, :]
        matched_gains(links, view, self._vectors, self._sent, estimate.links.gain)
        return estimate._replace(statistics=self._statistics)
