"""Battery policies: what a watt-hour is worth to each serving satellite, and how much it may spend."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.base.arrays import Floats, Ints
from orbitsim.control.books import Books


@dataclass(frozen=True)
class Decision:
    """A policy's answer. Whatever it says, no battery passes its energy cap and no amplifier its limit.

    Attributes:
        queue_wh: Z, the weight on a satellite's energy in the objective.
        floor_wh: a level that the slot must not end under. The platform's own floor always holds as well.
        pace_w: a limit on the radio's draw that rate floors may override.
        power_w: what a region radiates in all, as far as its caps allow; NaN leaves that to the solver.

    The first three are one value, or one for each entry of the `Members`. `power_w` is one value, or one for each
    region of the scenario.
    """

    queue_wh: ArrayLike = 0.0
    floor_wh: ArrayLike = 0.0
    pace_w: ArrayLike = np.inf
    power_w: ArrayLike = np.nan


@dataclass(frozen=True)
class Outcome:
    """What one slot came to, for each region of the scenario. Before the first slot, everything is 0.

    Attributes:
        power_w: radiated by the whole cluster, [region].
        rate_bps_hz: [region, user]; 0 for an absent user.
        utility: in the units of `control.utility`, Mbit/J or Mbit/s, [region].
        outage: 0 served, 1 coverage, 2 energy, 3 rate floor, [region].
        draw_w: what each member's amplifier drew for it, [region, seat].
    """

    power_w: Floats
    rate_bps_hz: Floats
    utility: Floats
    outage: Ints
    draw_w: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    @classmethod
    def nothing(cls, regions: int, users: int, seats: int) -> "Outcome":
        power_w, utility = np.zeros((2, regions))
        draw_w = np.zeros((regions, seats))
        return cls(power_w, np.zeros((regions, users)), utility, np.zeros(regions, np.int64), draw_w)

    def copy(self) -> "Outcome":
        return Outcome(**{name: values.copy() for name, values in vars(self).items()})


@dataclass(frozen=True)
class Members:
    """What a policy may know at the start of a slot.

    These have an entry for each serving satellite, and for a shared satellite one for each of its regions:

    Attributes:
        catalog_number: the satellite's.
        region: the index of the region that it serves.
        seat: its place in that region's cluster.
        battery_wh: its level, beside `capacity_wh` and `floor_wh`.
        circuit_w: what its radio's circuits draw.
        queue_wh: the paper's Z = Ω − E.
        remaining_slots: how much longer its cluster is expected to serve.

    These cover every region of the scenario, so `members.gain[members.region]` lines them up with the others:

    Attributes:
        gain: what a matched beam gives each user, the paper's h, [region, user]; NaN for an absent user.
        demand_mbps: what each wants in this slot, its backlog included, [region]; 0 without demand.
        backlog_mbit: what waits from earlier slots under `traffic.max_delay`, [region].
        last: the `Outcome` of the slot before.

    `slot` counts from 0. `slots`, `slot_s`, `utility` and `v` are the scenario's, `fleet_size` counts all its
    satellites, and `horizon_s` is how far the forecast reaches. Nothing here changes when the run goes on.
    """

    slot: int
    slots: int
    slot_s: float
    utility: str
    v: float
    catalog_number: Ints
    region: Ints
    seat: Ints
    battery_wh: Floats
    remaining_slots: Ints
    _gain: Floats
    _demand_mbps: Floats
    _backlog_mbit: Floats
    _last: Outcome
    _books: Books
    _clamp: bool

    @property
    def gain(self) -> Floats:
        return self._gain.copy()

    @property
    def demand_mbps(self) -> Floats:
        return self._demand_mbps.copy()

    @property
    def backlog_mbit(self) -> Floats:
        return self._backlog_mbit.copy()

    @property
    def last(self) -> Outcome:
        return self._last.copy()

    @property
    def capacity_wh(self) -> Floats:
        return self._books.capacity_wh.copy()

    @property
    def floor_wh(self) -> Floats:
        return self._books.setting("floor_wh")

    @property
    def circuit_w(self) -> Floats:
        return self._books.setting("circuit_w")

    @property
    def queue_wh(self) -> Floats:
        """The paper's Z = Ω − E, held at zero or more where the scenario clamps it."""
        queue = self._books.setting("target_wh") - self._books.level_wh
        return np.maximum(queue, 0.0) if self._clamp else queue

    @property
    def fleet_size(self) -> int:
        return len(self._books.bank.platform)

    @property
    def horizon_s(self) -> float:
        return self.step_s * self._books.forecast.steps

    @property
    def step_s(self) -> float:
        return self.slot_s * self._books.forecast.stride

    def forecast_w(self) -> Floats:
        """Ĥ [satellite, step] from now to the horizon. A step lasts `step_s`, which is a slot unless those are tiny."""
        return self._books.forecast_w()

    def survival_wh(self) -> Floats:
        """The least level after this slot from which silence holds the floor under the worst harvest."""
        return self._books.survival_wh()

    def pace_w(self) -> Floats:
        """The highest constant draw, for the rest of the service, that keeps the forecast above the reserve."""
        return self._books.pace_w(self.remaining_slots)

    def affordable(
        self, now_w: ArrayLike, now_slots: ArrayLike, later_w: ArrayLike, margin_wh: ArrayLike = 0
    ) -> Floats:
        """The highest factor on a plan that keeps the forecast above the reserve, until the battery is next full.

        Args:
            now_w: what the satellite's amplifier would draw for all its regions, above 0.
            now_slots: for how long. Past the horizon, the forecast's first orbit is taken to repeat.
            later_w: what it would draw from then on.
            margin_wh: what it would also keep above its floor. The factor applies to this too.
        """
        entries = np.zeros(len(self.region))
        return self._books.affordable(
            *(entries + np.asarray(given, float) for given in (now_w, now_slots, later_w, margin_wh))
        )


def at_the_end(members: Members, last: Outcome, backlog_mbit: Floats) -> Members:
    """The last slot's members once the run has ended, with their final batteries."""
    books = members._books.one_slot_on()
    return replace(
        members,
        slot=books.slot,
        battery_wh=books.level_wh.copy(),
        remaining_slots=members.remaining_slots - 1,
        _demand_mbps=members.demand_mbps + (backlog_mbit - members.backlog_mbit) / members.slot_s,
        _backlog_mbit=backlog_mbit,
        _last=last,
        _books=books,
    )


Policy = Callable[[Members], Decision]


def lyapunov(members: Members) -> Decision:
    return Decision(queue_wh=members.queue_wh)


def myopic(members: Members) -> Decision:
    return Decision()


def lookahead(members: Members) -> Decision:
    return Decision(floor_wh=members.survival_wh(), pace_w=members.pace_w())


POLICIES: dict[str, Policy] = {"lyapunov": lyapunov, "myopic": myopic, "lookahead": lookahead}
