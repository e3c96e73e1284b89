"""What the radio's three steps hand on: estimate, transmit and deliver. docs/results.md describes the stored series."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Complexes, Floats, Ints
from orbitsim.control.dispatch import Budgets
from orbitsim.control.pooling import Pool
from orbitsim.link.blocks import FadingBlocks
from orbitsim.link.channel import Links, View
from orbitsim.link.knowledge import LinkStatistics, Uncertainty
from orbitsim.link.schedule import Schedule
from orbitsim.link.vector_channel import Medium, VectorChannel


class ChannelStatistics(NamedTuple):
    """For a transmitter that sends schedules. The next slot overwrites its arrays."""

    medium: Medium  # as it was measured, which under an estimate is without the errors
    errors: Uncertainty
    links: LinkStatistics
    blocks: list[FadingBlocks] | None  # for each thread; None where a slot is one block


class Estimate(NamedTuple):
    """What the transmitter knows of the channel."""

    links: Links
    vectors: VectorChannel | None = None  # with beams; the next slot overwrites it
    statistics: ChannelStatistics | None = None

    @property
    def link_statistics(self) -> LinkStatistics:
        assert self.statistics is not None, "only schedules on beams have them"
        return self.statistics.links

    @property
    def vector_channel(self) -> VectorChannel:
        assert self.vectors is not None, "only beams have one"
        return self.vectors


class Request(NamedTuple):
    """All that a transmitter may go by."""

    view: View
    estimate: Estimate
    budgets: Budgets
    demand_mbps: Floats  # [region]
    pool: Pool | None = None  # where the budgets are yet to be divided


class SentBeams(NamedTuple):
    weight: Complexes  # [region, member, stream, aim]; the next slot overwrites it
    gain: Floats  # [region, user, stream]
    share: Floats  # [region, member, stream]
    decoders: Bools  # [region, stream, user]
    interference_w: Floats  # [region, user] what the rates allow for


class SentGroups(NamedTuple):
    """Where a schedule is sent. The rest of the transmission then holds means over the slot."""

    schedule: Schedule  # the next slot overwrites it, so the log has copies of these four
    time_share: Floats
    power_w: Floats | None  # at full detail
    mode: np.ndarray  # -1 for a stream without power
    portion: Floats | None  # at full detail
    floor_bps_hz: Floats  # [region, user] NaN for a user that is not served
    most_bps_hz: Floats  # the demand, where no more than that counts
    noise_w: Floats  # with the interference
    sinr_db: Floats
    common_sinr_db: Floats


class Transmission(NamedTuple):
    """What is sent. On the scalar channel the streams are the common one, then each user's."""

    power_w: Floats  # [region, stream], as a mean over the slot
    own: Ints  # [region, user] the user's own stream, or -1
    time_share: Floats | None  # [region, user] where users take turns on beams
    rate_bps_hz: Floats  # [region, user] what the streams are coded for, or are expected to deliver
    outage: Ints  # [region]
    solver_status: Ints  # [region]
    blocked: Bools  # [region, user] left out by admission
    draw_w: Floats  # [region, member] by the amplifiers
    spent_w: Floats  # [region] by the amplifiers and circuits
    beams: SentBeams | None = None
    groups: SentGroups | None = None


class Reception(NamedTuple):
    """What the users hear, [region, user]. The last three exist with beams only."""

    rate_bps_hz: Floats
    gain: Floats  # of the user's own stream
    interference_w: Floats | None = None
    sinr_db: Floats | None = None
    common_sinr_db: Floats | None = None
