"""The scalar channel's schemes through a modem. Every stream has the user's one gain, and the shares ξ."""

import numpy as np

from orbitsim.allocation.scalar.problem import Allocation, SlotProblems
from orbitsim.allocation.scheduling.groups import GroupLimits
from orbitsim.allocation.schemes import BASELINES, scalar_scheme
from orbitsim.allocation.streams.problem import StreamProblems, take
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.control.dispatch import UNLIMITED_W
from orbitsim.link.modem import Modem
from orbitsim.plan.schedules import schedule_shape
from orbitsim.plan.settle import Plan
from orbitsim.radio.group_beams import Regions
from orbitsim.radio.planner import CandidatePlanner
from orbitsim.radio.records import Request


class ScalarPlanner(CandidatePlanner):
    """The paper's restricted schemes keep their own split of the power, which is only rounded to modes."""

    def __init__(self, plan: Plan) -> None:
        _, groups, _, streams, users = schedule_shape(plan)
        self._control = plan.scenario.control
        if groups > 1:  # each user alone
            super().__init__(plan, np.ones(users, np.int64), np.ones(users, np.int64), np.zeros(users, np.int64))
            self._candidates.user[:, :, 0] = np.arange(users)
        else:
            super().__init__(plan, np.array([users]), np.array([streams]), np.array([0]))
            self._candidates.user[:, 0] = np.arange(users)
        self._candidates.place[:] = np.arange(streams)
        self._polishes = self._control.scheme not in BASELINES

    def form(self, request: Request, problems: StreamProblems, regions: Regions) -> None:
        out = self._candidates
        admitted = regions.admitted
        self._gain = np.nan_to_num(request.estimate.links.gain)
        self._share = request.view.share
        out.share[:] = self._share[:, None]
        if self._shares_time:
            out.usable[:] = out.decoders[..., 0] = admitted
            out.gain[..., 0] = out.signal[..., 0] = self._gain
            return
        stream = np.arange(out.place.shape[1])[:, None]
        own = out.own[:, 0] = regions.own
        is_rate_splitting = len(stream) > admitted.shape[1]
        decodes = (stream == own[:, None]) | (stream == 0) if is_rate_splitting else stream <= own[:, None]
        out.decoders[:] = decodes & admitted[:, None]
        out.gain[:] = out.signal[:] = out.nuisance[:] = self._gain[:, None]

    def _on_smooth_curve(self, problems: StreamProblems, modem: Modem, regions: Regions) -> tuple[Allocation, Floats]:
        """The scheme's own answer, and its cap. A scheme expects a region's users first."""
        rows = regions.rows
        posed = take(problems, rows)
        share = self._share[rows]
        admitted = regions.admitted[rows]
        order = np.argsort(~admitted, axis=1, kind="stable")
        cap_w = np.divide(posed.power_cap_w, share, out=np.full(share.shape, UNLIMITED_W), where=share > 0).min(axis=1)
        cap_w *= share.any(axis=1)
        draw = share / posed.efficiency

        def ordered(values: Floats) -> Floats:
            return np.take_along_axis(values, order, axis=1)

        scalar = SlotProblems(
            gain=ordered(np.where(admitted, self._gain[rows] / modem.gap, np.nan)),
            min_rate_bps_hz=ordered(posed.min_rate_bps_hz / modem.slope),
            noise_w=posed.noise_w[:, 0].copy(),
            bandwidth_hz=posed.bandwidth_hz,
            v=posed.v * modem.slope,
            circuit_w=posed.circuit_w,
            draw=np.where(share.any(axis=1), draw.sum(axis=1), 1.0),
            price=(draw * posed.price).sum(axis=1),
            power_cap_w=cap_w,
            previous_w=np.zeros((len(rows), 1 + order.shape[1])),
            demand_bps_hz=ordered(posed.demand_bps_hz * admitted / modem.slope),
            fixed_power_w=posed.fixed_power_w,
        )
        is_fixed = not np.isnan(posed.fixed_power_w).all()
        found = scalar_scheme(self._control.scheme, "exact", self._control.utility, is_fixed)[0](scalar)
        private_w = np.take_along_axis(found.private_w, order.argsort(axis=1), axis=1)
        return found._replace(private_w=private_w), np.fmin(cap_w, posed.fixed_power_w)

    def _sow(self, problems: StreamProblems, limits: GroupLimits, regions: Regions) -> None:
        if self._control.scheme == "oma":
            return self._choose_equal_parts(problems, limits.modem, regions)
        if self._shares_time:
            return
        found, _ = self._on_smooth_curve(problems, limits.modem, regions)
        power_w = np.zeros((len(regions.rows), self._seeds.power_w.shape[1]))
        power_w[:, 0] = found.common_w
        row, user = regions.admitted[regions.rows].nonzero()
        power_w[row, regions.own[regions.rows[row], user]] = found.private_w[row, user]
        self._seeds.power_w[regions.rows] = power_w

    def _choose(self, problems: StreamProblems, limits: GroupLimits, admitted: Bools, rows: Ints) -> None:
        if self._control.scheme != "oma":
            super()._choose(problems, limits, admitted, rows)

    def _choose_equal_parts(self, problems: StreamProblems, modem: Modem, regions: Regions) -> None:
        """Each of U users has 1/U of the band, which is the same as 1/U of the time at U times the power."""
        rows = regions.rows
        found, cap_w = self._on_smooth_curve(problems, modem, regions)
        admitted = regions.admitted[rows]
        count = admitted.sum(axis=1, keepdims=True)
        unit_w = problems.noise_w[rows] / np.maximum(self._gain[rows], 1e-100)  # for an SINR of 1
        sinr = np.r_[0.0, modem.sinr * (1 + 1e-9), np.inf]
        rates = np.r_[0.0, modem.bps_hz, np.inf]
        least = np.searchsorted(rates, count * admitted * problems.min_rate_bps_hz[rows] - 1e-9)
        mode = np.maximum(least, np.searchsorted(sinr, count * found.private_w / unit_w, "right") - 1)
        for _ in rates:  # what the floors took comes off the highest modes
            is_over = (sinr[mode] * unit_w / count).sum(axis=1) > cap_w
            mode -= is_over[:, None] & (mode > least) & (mode == (mode * (mode > least)).max(axis=1, keepdims=True))
        order = np.argsort(~admitted, axis=1, kind="stable")
        mode = np.take_along_axis(mode, order, axis=1)
        choice = self._choice
        choice.feasible[rows] = ~is_over
        choice.candidate[rows, : order.shape[1]] = order
        choice.time_share[rows, : order.shape[1]] = np.take_along_axis(admitted, order, axis=1) / count
        choice.power_w[rows, : order.shape[1], 0] = sinr[mode] * np.take_along_axis(unit_w, order, axis=1)
        choice.carried_bps_hz[rows, : order.shape[1], 0] = choice.rate_bps_hz[rows, : order.shape[1], 0] = rates[mode]
