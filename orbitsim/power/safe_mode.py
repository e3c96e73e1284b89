"""When a battery's level begins or ends safe mode."""

from orbitsim.base.arrays import Ints
from orbitsim.base.kernel import kernel
from orbitsim.power.battery import Bank, Ledger, catch_up
from orbitsim.power.records import FAILED, SAFE_MODE


@kernel
def alarm_is_due(bank: Bank, satellite: int) -> bool:
    """Whether the level, as it stands, begins or ends safe mode. A failed or lost satellite no longer reacts."""
    spec = bank.platform[satellite]
    state = bank.battery[satellite]
    if state.out_of_service & FAILED or state.slot >= spec.end_slot:
        return False
    if state.out_of_service & SAFE_MODE:  # a faded battery resumes when it is full
        return state.level_wh >= max(spec.safe_wh, min(spec.resume_wh, state.capacity_wh))
    return state.level_wh < spec.safe_wh


@kernel
def run_to_alarm(bank: Bank, ledger: Ledger, satellite: int, stop: int) -> int:
    """Run a battery that no radio draws on until its alarm is due, or to `stop`. Returns the slot reached."""
    for slot in range(bank.battery[satellite].slot + 1, stop):
        catch_up(bank, ledger, satellite, slot)
        if alarm_is_due(bank, satellite):
            return slot
    return stop


@kernel
def find_alarms(bank: Bank, ledger: Ledger, satellites: Ints, slot: int, out: Ints) -> int:
    """Put those of `satellites` whose alarm is due at the start of `slot` in `out`, and return their count."""
    count = 0
    for satellite in satellites:
        catch_up(bank, ledger, satellite, slot)
        if alarm_is_due(bank, satellite):
            out[count] = satellite
            count += 1
    return count
