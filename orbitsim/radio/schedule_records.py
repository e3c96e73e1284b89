"""From a slot's final schedules to the record of what was sent, and from that to what the users got."""

import numpy as np

from orbitsim.allocation.streams.problem import DEMAND, StreamProblems
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.link.schedule import SlotMeans, find_means
from orbitsim.plan.settle import Plan
from orbitsim.radio.records import Estimate, Reception, SentBeams, SentGroups, Transmission
from orbitsim.radio.scoring import Scorer
from orbitsim.radio.transmitter import Solution


def as_transmission(
    plan: Plan, solution: Solution, problems: StreamProblems, own: Ints, served: Bools, interference_w: Floats
) -> Transmission:
    schedule = solution.sent_schedule
    noise_w = plan.scenario.link.noise_w + interference_w
    means = SlotMeans.empty(schedule)
    find_means(schedule, noise_w, problems.sic_residual, means)
    power_w = schedule.mean_power_w
    draw_w = schedule.radiated_w / problems.efficiency
    beams = None
    if plan.streams:
        beams = SentBeams(schedule.weight[:, 0], means.gain, means.share, means.decoders, interference_w)
    else:  # the common stream, then each user's
        private_w = np.take_along_axis(power_w, own, axis=1) * (own >= 0)
        power_w = np.column_stack([power_w[:, : -plan.users].sum(axis=1), private_w])
    most_bps_hz = problems.demand_bps_hz.copy() if problems.utility == DEMAND else np.full(own.shape, np.inf)
    is_kept = plan.scenario.output.detail == "full"
    groups = SentGroups(
        schedule=schedule,
        time_share=schedule.time_share.copy(),
        power_w=schedule.power_w.copy() if is_kept else None,
        mode=np.where(schedule.power_w > 0, schedule.mode, -1).astype(np.int16),
        portion=schedule.portion.copy() if is_kept else None,
        floor_bps_hz=np.where(served, problems.min_rate_bps_hz, np.nan),
        most_bps_hz=most_bps_hz,
        noise_w=noise_w,
        sinr_db=means.sinr_db,
        common_sinr_db=means.common_sinr_db,
    )
    return Transmission(
        power_w=power_w,
        own=own.copy(),
        time_share=means.time_share if plan.streams and plan.scenario.control.scheme == "tdma" else None,
        rate_bps_hz=np.minimum(solution.rate_bps_hz, most_bps_hz),
        outage=solution.outage,
        solver_status=solution.status,
        blocked=solution.blocked,
        draw_w=draw_w,
        spent_w=problems.circuit_w + draw_w.sum(axis=1),
        beams=beams,
        groups=groups,
    )


def receive_schedule(scorer: Scorer, estimate: Estimate, sent: Transmission) -> Reception:
    """The schedule is scored on the true channel. What the transmitter expected plays no part."""
    groups = sent.groups
    assert groups is not None
    rate_bps_hz = np.minimum(scorer.deliver(estimate, groups.schedule, groups.noise_w), groups.most_bps_hz)
    gain = estimate.links.gain
    if sent.beams is None:
        return Reception(rate_bps_hz, gain)
    own_gain = np.take_along_axis(sent.beams.gain, sent.own[..., None], axis=2)[..., 0]
    gain = np.where(sent.own < 0, 0.0 * gain, np.where(own_gain > 0, own_gain, gain))
    return Reception(rate_bps_hz, gain, sent.beams.interference_w, groups.sinr_db, groups.common_sinr_db)
