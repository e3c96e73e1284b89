"""Book: each amplifier's draw goes into its satellite's ledger."""

from orbitsim.control.dispatch import hand_out
from orbitsim.control.policies import Outcome
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Stage


class BookStage(Stage):
    """The batteries take their loads from the ledger when they next catch up."""

    gives = "outcome"

    def run(self, slot: Slot) -> Outcome:
        """What was delivered, with what it drew."""
        found = slot.delivery.outcome
        draw_w = slot.transmission.draw_w
        hand_out(slot.clustering.view.member, draw_w, slot.block.ledger.radio_w, slot.t)
        return Outcome(found.power_w, found.rate_bps_hz, found.utility, found.outage, draw_w)
