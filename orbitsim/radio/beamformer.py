"""The beams of a slot, by the scenario's beamformer."""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.streams.precoding.channel import ChannelMoments
from orbitsim.allocation.streams.problem import UTILITIES, StreamProblems, take
from orbitsim.allocation.streams.solver import solve_streams
from orbitsim.base.arrays import Bools, Complexes, Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.base.threads import thread_count
from orbitsim.control.plugins import look_up
from orbitsim.control.stream_dispatch import expect_power
from orbitsim.link.beams import BeamRule, Beams, BeamWork, assess_beams, form_beams
from orbitsim.link.budget import from_db
from orbitsim.link.coordinates import Basis, Channels
from orbitsim.link.knowledge import LinkStatistics
from orbitsim.link.stream_layout import TDMA, GroupWork, Layout, lay_out_streams, stream_count
from orbitsim.link.vector_channel import VectorChannel
from orbitsim.radio.records import Request
from orbitsim.scenario.link import Link

OPTIMISERS = ("optimised", "wmmse")  # they start from `rzf`, and read the problems
_AIMS = (  # what a user's own reads of them
    *("min_rate_bps_hz", "demand_bps_hz", "bandwidth_hz", "v", "circuit_w"),
    *("efficiency", "price", "power_cap_w", "fixed_power_w"),
)
_RUNG = math.sqrt(2)


class Sighting(NamedTuple):
    """What beams are formed from. Its rows are regions, or groups of their users."""

    channel: VectorChannel
    share: Floats  # [row, member] ξ
    slot: int
    links: LinkStatistics | None = None  # where the transmitter has them


class Beamformer:
    def __init__(self, link: Link, scheme: int, name: str, admitted: Bools, members: int) -> None:
        rows, users = admitted.shape
        streams = stream_count(scheme, users)
        self._link = link
        self._scheme = scheme
        self._name = name
        self._own = look_up("beamformer", name)
        self.layout = Layout(admitted, np.zeros((rows, streams, users), bool), np.zeros(admitted.shape, np.int64))
        self.beams = Beams.empty(rows, members, streams, users)
        self.expected_w = np.zeros(rows)
        self._group_work = GroupWork.empty(users)
        self._work = BeamWork.empty(users)

    def design(self, request: Request, problems: StreamProblems, rows: Ints) -> None:
        """Find these regions' expected powers, and `form` their beams."""
        view = request.view
        channel = request.estimate.vector_channel
        strength = (channel.estimate.real**2 + channel.estimate.imag**2).sum(axis=1) / self._link.noise_w
        expect_power(problems, view.share, strength, self.layout.admitted, rows, self.expected_w)
        seen = Sighting(channel, view.share, view.slot)
        if self._name != "mrt" and self._scheme != TDMA and (problems.fixed_power_w > 0).any():
            self._choose_expected_power(seen, problems, rows)
        self.form(seen, problems, rows)

    def form(self, seen: Sighting, problems: StreamProblems, rows: Ints) -> None:
        """Lay out these rows' streams for their admitted users, and form the beams. `problems` holds the results."""
        rule = self._form_plain(seen, rows)
        if self._own:
            self._apply_own(seen, problems, rows)
        elif self._name == "optimised" and self._scheme != TDMA:
            self._optimise(rule, problems, rows)
        elif self._name == "wmmse" and self._scheme != TDMA:
            from orbitsim.allocation.streams.wmmse import wmmse_weights

            start = self.beams.weight[rows]
            moments = self._moments(seen, rows)
            self.beams.weight[rows] = wmmse_weights(take(problems, rows), moments, start, thread_count())
            assess_beams(self._channel, self.layout, seen.share, rows, self.beams)

    def _form_plain(self, seen: Sighting, rows: Ints) -> BeamRule:
        """The streams, and the beams of `mrt` or else of `rzf`."""
        link = self._link
        layout = self.layout
        self._channel = seen.channel
        lay_out_streams(self._scheme, seen.channel, rows, self._group_work, layout)
        # U·σ²/P, which minimises the mean squared error. A user who is alone in its time needs no nulls.
        regulariser = link.regulariser * layout.admitted.sum(axis=1) * link.noise_w / np.maximum(self.expected_w, 1e-30)
        rule = BeamRule(self._name == "mrt", seen.share, regulariser + (np.inf if self._scheme == TDMA else 0.0))
        self._form(rule, rows)
        return rule

    def _choose_expected_power(self, seen: Sighting, problems: StreamProblems, rows: Ints) -> None:
        """Past the lowest cap, a fixed power may not all be radiated, and the beams for a lower one may be better.

        The best of a ladder of powers from that cap up is taken. A higher fixed power only adds rungs to it.
        """
        most_w = self.expected_w.copy()
        rung_w = np.where(seen.share > 0, problems.power_cap_w, np.inf).min(axis=1)
        rows = rows[(problems.fixed_power_w[rows] > 0) & (rung_w[rows] > 0) & (rung_w[rows] < most_w[rows])]
        best = np.full(len(most_w), -np.inf)
        chosen_w = most_w.copy()
        while rows.size:
            self.expected_w[rows] = rung_w[rows]
            self._form_plain(seen, rows)
            found = solve_streams(take(problems, rows), thread_count())
            wins = found.feasible & (found.objective > best[rows])
            best[rows[wins]] = found.objective[wins]
            chosen_w[rows[wins]] = rung_w[rows[wins]]
            rung_w *= _RUNG
            rows = rows[rung_w[rows] <= most_w[rows]]
        self.expected_w[:] = chosen_w

    def _moments(self, seen: Sighting, rows: Ints) -> ChannelMoments:
        """Under `realised` too, beams are formed without the slot's draws.

        Rician fading and a normal phase error ε then give a link c the mean c·exp(−σ²/2) and the power |c|²·(1 + 1/κ).
        """
        link = self._link
        overlap = seen.channel.overlap[rows]
        admitted = self.layout.admitted[rows, None]
        if seen.links is not None and link.knowledge == "estimate":
            known = seen.links.mean, seen.links.variance, seen.links.leakage
            return ChannelMoments._make([*(moment[rows] * admitted for moment in known), overlap])
        estimate = seen.channel.estimate[rows] * admitted
        coherent = math.exp(-(math.radians(link.phase_error_deg) ** 2)) if estimate.shape[1] > 1 else 1.0
        scattered = from_db(-link.rician_k_db) * (link.fading_name == "rician")
        variance = np.abs(estimate) ** 2 * (1 + scattered - coherent)
        return ChannelMoments(estimate * math.sqrt(coherent), variance, np.zeros_like(variance), overlap)

    def _form(self, rule: BeamRule, rows: Ints) -> None:
        form_beams(self._channel, self.layout, rule, rows, self._work, self.beams)
        assess_beams(self._channel, self.layout, rule.share, rows, self.beams)

    def _coordinates(self, rows: Ints) -> tuple[Basis, Complexes]:
        known = self._channel.estimate[rows] * self.layout.admitted[rows, None]
        counts = (known != 0)[..., None] & (known != 0)[..., None, :]  # other entries are left from earlier slots
        basis = Basis(self._channel.overlap[rows] * counts)
        return basis, basis.channels(known)

    def _apply_own(self, seen: Sighting, problems: StreamProblems, rows: Ints) -> None:
        basis, channel = self._coordinates(rows)
        default = basis.beams(self.beams.weight[rows])
        moments = self._moments(seen, rows)
        given = Channels(
            channel=channel,
            decoders=self.layout.decoders[rows],
            beams=default,
            noise_w=self._link.noise_w,
            power_w=self.expected_w[rows],
            share=seen.share[rows],
            steering=basis.channels(np.ones_like(moments.mean)),
            mean=moments.mean.transpose(0, 2, 1),
            variance=moments.variance.transpose(0, 2, 1),
            leakage=moments.leakage.transpose(0, 2, 1),
            sic_residual=problems.sic_residual,
            utility=list(UTILITIES)[problems.utility],
            user_noise_w=problems.noise_w[rows],
            **{name: getattr(problems, name)[rows] for name in _AIMS},
        )
        beams = np.asarray(self._own(given))
        if beams.shape != default.shape or beams.dtype.kind not in "fci" or not np.isfinite(beams).all():
            raise InputError(
                f"the beamformer must return finite beams [region, stream, member, dim] of shape {default.shape}. "
                f"In slot {seen.slot} it returned {beams.shape} of {beams.dtype}, or NaN."
            )
        self.beams.weight[rows] = basis.weights(beams)
        assess_beams(self._channel, self.layout, seen.share, rows, self.beams)

    def _optimise(self, rule: BeamRule, problems: StreamProblems, rows: Ints) -> None:
        from orbitsim.allocation.streams.optimised import optimise_beams

        basis, channel = self._coordinates(rows)
        starts = [basis.beams(self.beams.weight[rows])]
        self._form(rule._replace(holds_shares=True), rows)
        starts.append(basis.beams(self.beams.weight[rows]))
        best = starts[0].copy()
        for k in np.flatnonzero(channel.any(axis=(1, 2, 3))):
            best[k] = optimise_beams(take(problems, rows[k : k + 1]), channel[k], [start[k] for start in starts])
        self.beams.weight[rows] = basis.weights(best)
        assess_beams(self._channel, self.layout, rule.share, rows, self.beams)
