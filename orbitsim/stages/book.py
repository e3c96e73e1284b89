"""Book: each amplifier's draw goes into its satellite's ledger."""

from orbitsim.control.dispatch import hand_out
from orbitsim.stages.slot import Slot
from orbitsim.stages.stage import Stage


class BookStage(Stage):
    """The batteries take their loads from the ledger when they next catch up."""

    gives = "booked"

    def run(self, slot: Slot) -> None:
        ledger = slot.block.ledger
        hand_out(slot.clustering.view.member, slot.transmission.draw_w, ledger.radio_w, slot.t)
