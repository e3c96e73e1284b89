"""Settings of constellation.drag: how the air brings satellites down."""

from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from orbitsim.orbits.air import MOST_F107
from orbitsim.orbits.dynamics import Drag
from orbitsim.scenario.fields import SettingsTable
from orbitsim.scenario.loads import Moment
from orbitsim.scenario.series import MAX_SERIES_ROWS, Quantity

F107 = Quantity("f107", dict.fromkeys(("f10_7", "f10_7_obs", "f107_obs", "f10_7_sfu", "f107_sfu", "flux"), 1.0))
_DEFAULT = Drag()
_LEAST_F107 = 50.0
_MOST_IN_A_FLARE = 1000.0


class DragSettings(SettingsTable):
    ballistic_kg_m2: float = Field(default=_DEFAULT.ballistic_kg_m2, ge=0.1, le=100_000)
    """The mass, divided by the drag coefficient (about 2.2) and by the mean area that faces the flow. It holds for
    every satellite, in place of the drag term of its element set."""
    f107: float | Annotated[list[tuple[Moment, float]], Field(min_length=1, max_length=MAX_SERIES_ROWS)] = 150.0
    """The Sun's radio flux at 10.7 cm, in solar flux units: 70 when it is quiet, 220 when it is active. Or a CSV file
    with the columns `time` (UTC) and `f107`, or such pairs as a list. Each value holds until the next row's time."""
    ap: float = Field(default=_DEFAULT.ap, ge=0, le=400)
    """The daily geomagnetic index."""

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        rows: list[tuple[Any, float]] = self.f107 if isinstance(self.f107, list) else [(0.0, self.f107)]
        most = _MOST_IN_A_FLARE if len(rows) > 1 else MOST_F107
        if odd := [flux for _, flux in rows if not _LEAST_F107 <= flux <= most]:
            raise ValueError(
                f"f107 of {odd[0]:g} is outside {_LEAST_F107:g} to {most:g}. Give solar flux units, such as 150, "
                "and leave out the rows of days without a measurement."
            )
        if len({isinstance(time, datetime) for time, _ in rows}) > 1:
            raise ValueError("f107 mixes dates with seconds. Use one of the two.")
        if any(after[0] < before[0] for before, after in pairwise(rows)):
            raise ValueError("a row of f107 is earlier than the one before. Sort the rows by time.")
        return self

    @property
    def values(self) -> Drag:
        return Drag(self.ballistic_kg_m2, tuple(self.f107) if isinstance(self.f107, list) else self.f107, self.ap)
