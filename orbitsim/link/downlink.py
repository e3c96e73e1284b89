"""What a transmitter of the user's own is told of one region, and what it answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from numpy.typing import ArrayLike

from orbitsim.base.arrays import Complexes, Floats, Ints


@dataclass(frozen=True)
class Downlink:
    """All that a transmitter may know of one region in one slot. It lists the users to serve and the members present.

    Channels are short vectors with the inner products of the full ones; `dim` counts one satellite's. A unit beam `w`
    [member, dim] gives a user with the channel `h` [member, dim] the gain `abs((h.conj() * w).sum())**2`.

    The built-in schemes maximise v·utility − Σ price·draw, where a member draws what it radiates over its efficiency.

    Attributes:
        slot: its number in the run.
        region: its index in the scenario.
        users: their indices in the region, [user].
        channel: the estimate, complex [user, member, dim], scaled to each link's mean power.
        draws: `draws(count)` gives channels [count, user, member, dim] that are distributed as the true one, but are
            not those that score the slot. Under `link.knowledge = "realised"` each is the true one.
        noise_w: [user], with the interference that is expected from other regions.
        peak_w: the most that each member may radiate in any group, [member].
        cap_w: the most that it may radiate as a mean over the slot, [member].
        total_w: the most that all may radiate as a mean: a fixed power, or infinite.
        price: of each watt that a member draws, [member].
        efficiency: of its amplifier, [member].
        circuit_w: what the members' circuits draw for this region.
        min_rate_bps_hz: the rate floors, [user].
        demand_bps_hz: [user]; zeros in a scenario without demand.
        utility: `control.utility`.
        v: the weight on it. At 0, orbitsim asks for the least power that meets the floors.
        bandwidth_hz: the region's band.
        max_groups: the most groups that a slot may have.
        max_beams: the most streams with power that a group may have.
        sic_residual: the share of a removed stream's power that stays behind.
        mode_sinr: the SINR that each of the modem's modes needs, as a rising ratio; empty for Shannon's rates.
        mode_bps_hz: what each carries.
    """

    slot: int
    region: int
    users: Ints
    channel: Complexes
    draws: Callable[[int], Complexes]
    noise_w: Floats
    peak_w: Floats
    cap_w: Floats
    total_w: float
    price: Floats
    efficiency: Floats
    circuit_w: float
    min_rate_bps_hz: Floats
    demand_bps_hz: Floats
    utility: str
    v: float
    bandwidth_hz: float
    max_groups: int
    max_beams: int
    sic_residual: float
    mode_sinr: Floats
    mode_bps_hz: Floats


class StreamGroup(NamedTuple):
    """Streams that are sent together, for some of the slot.

    A user decodes its shared streams in the order given, and then its private one, of which it has at most one.

    Attributes:
        beams: complex [stream, member, dim], of any scale.
        power_w: of each stream, while the group is sent.
        decoders: bool [stream, user]. Default: one private stream for each user, in order.
        time_share: the group's part of the slot.
        portion: each user's part of each stream's bits, [stream, user]. Default: a shared stream first makes up the
            rate floors, and then raises the lowest rates.
    """

    beams: ArrayLike
    power_w: ArrayLike
    decoders: ArrayLike | None = None
    time_share: float = 1.0
    portion: ArrayLike | None = None


TransmitterFunction = Callable[[Downlink], StreamGroup | Sequence[StreamGroup] | None]
