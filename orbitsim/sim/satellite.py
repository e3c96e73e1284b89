"""The satellite process."""

from collections.abc import Callable, Generator

import simpy

from orbitsim.power.battery import Bank, Ledger, catch_up


def satellite(
    env: simpy.Environment, index: int, bank: Bank, next_flush: Callable[[], simpy.Event]
) -> Generator[simpy.Event, Ledger, None]:
    """Run one battery, row `index` of the bank.

    The process sleeps until a block is flushed, then catches up in one compiled call. When the
    controller asks its level in between, the same recursion runs on the spot, without an event.
    """
    while True:
        ledger = yield next_flush()
        catch_up(bank, ledger, index, int(env.now))
