"""Battery policies: what a watt-hour is worth to each serving satellite, and how much it may spend."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.power.battery import Bank, Ledger
from orbitsim.power.foresight import pace_w, survival_wh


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
    """

    power_w: Floats
    rate_bps_hz: Floats
    utility: Floats
    outage: Ints

    @classmethod
    def nothing(cls, regions: int, users: int) -> "Outcome":
        return cls(np.zeros(regions), np.zeros((regions, users)), np.zeros(regions), np.zeros(regions, np.int64))

    def copy(self) -> "Outcome":
        return Outcome(self.power_w.copy(), self.rate_bps_hz.copy(), self.utility.copy(), self.outage.copy())


class Books(NamedTuple):
    """Some satellites' batteries as they stood at the start of a slot, and their forecasts."""

    bank: Bank
    ledger: Ledger
    satellite: Ints
    slot: int
    level_wh: Floats
    capacity_wh: Floats
    horizon: int

    def bank_then(self) -> Bank:
        """The run's own while the slot lasts; after it, a copy that is set back."""
        if (self.bank.battery["slot"][self.satellite] == self.slot).all():
            return self.bank
        battery = self.bank.battery.copy()
        battery["level_wh"][self.satellite] = self.level_wh
        battery["capacity_wh"][self.satellite] = self.capacity_wh
        return self.bank._replace(battery=battery)


@dataclass(frozen=True)
class Members:
    """What a policy may know at the start of a slot.

    These have an entry for each serving satellite, and for a shared satellite one for each of its regions:

    Attributes:
        catalog_number: the satellite's.
        region: the index of the region that it serves.
        battery_wh: its level, beside `capacity_wh` and `floor_wh`.
        queue_wh: the paper's Z = Ω − E.
        remaining_slots: how much longer its cluster is expected to serve.

    These cover every region of the scenario, so `members.gain[members.region]` lines them up with the others:

    Attributes:
        gain: what a matched beam gives each user, the paper's h, [region, user]; NaN for an absent user.
        demand_mbps: what each wants in this slot, its backlog included, [region]; 0 without demand.
        backlog_mbit: what waits from earlier slots under `traffic.max_delay`, [region].
        last: the `Outcome` of the slot before.

    `slot` counts from 0, and `slot_s` is its length. Nothing here changes when the run goes on.
    """

    slot: int
    slot_s: float
    catalog_number: Ints
    region: Ints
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
        return self._setting("floor_wh")

    @property
    def queue_wh(self) -> Floats:
        """The paper's Z = Ω − E, held at zero or more where the scenario clamps it."""
        queue = self._setting("target_wh") - self._books.level_wh
        return np.maximum(queue, 0.0) if self._clamp else queue

    def _setting(self, key: str) -> Floats:
        return self._books.bank.platform[key][self._books.satellite]

    def forecast_w(self) -> Floats:
        """Ĥ [satellite, slot] from this slot to the horizon."""
        books = self._books
        t = self.slot - books.ledger.first_slot
        return books.ledger.forecast_w[books.satellite, t : t + books.horizon]

    def survival_wh(self) -> Floats:
        """The least level after this slot from which silence holds the floor under the worst harvest."""
        books = self._books
        out = np.empty(len(books.satellite))
        _survival(books.bank_then(), books.ledger, books.satellite, self.slot, books.horizon, out)
        return out

    def pace_w(self) -> Floats:
        """The highest constant draw, for the rest of the service, that keeps the forecast above the reserve."""
        books = self._books
        out = np.empty(len(books.satellite))
        _pace(books.bank_then(), books.ledger, books.satellite, self.slot, books.horizon, self.remaining_slots, out)
        return out


def at_the_end(members: Members, last: Outcome, backlog_mbit: Floats) -> Members:
    """The last slot's members once the run has ended, with their final batteries."""
    books = members._books
    final = books.bank.battery[books.satellite]
    return replace(
        members,
        slot=members.slot + 1,
        battery_wh=final["level_wh"].copy(),
        remaining_slots=members.remaining_slots - 1,
        _demand_mbps=members.demand_mbps + (backlog_mbit - members.backlog_mbit) / members.slot_s,
        _backlog_mbit=backlog_mbit,
        _last=last,
        _books=books._replace(
            slot=members.slot + 1, level_wh=final["level_wh"].copy(), capacity_wh=final["capacity_wh"].copy()
        ),
    )


@kernel
def _survival(bank: Bank, ledger: Ledger, index: Ints, slot: int, horizon: int, out: Floats) -> None:
    for k in range(len(index)):
        out[k] = survival_wh(bank, ledger, index[k], slot, horizon)


@kernel
def _pace(bank: Bank, ledger: Ledger, index: Ints, slot: int, horizon: int, loaded: Ints, out: Floats) -> None:
    for k in range(len(index)):
        out[k] = pace_w(bank, ledger, index[k], slot, horizon, loaded[k])


Policy = Callable[[Members], Decision]


def lyapunov(members: Members) -> Decision:
    return Decision(queue_wh=members.queue_wh)


def myopic(members: Members) -> Decision:
    return Decision()


def lookahead(members: Members) -> Decision:
    return Decision(floor_wh=members.survival_wh(), pace_w=members.pace_w())


POLICIES: dict[str, Policy] = {"lyapunov": lyapunov, "myopic": myopic, "lookahead": lookahead}
