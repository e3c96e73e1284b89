"""How the satellites of a study are moved: the choices that a scenario makes, as plain values."""

from datetime import datetime
from typing import Literal, NamedTuple

Propagation = Literal["sgp4", "station-kept", "decay"]
Propagator = Literal["compiled", "skyfield"]

FluxSeries = tuple[tuple[float | datetime, float], ...]
"""Rows of a time, as a date or as seconds from the start, and the F10.7 that holds from then on."""


class Drag(NamedTuple):
    """The defaults are assumptions: a small satellite, under a Sun of middling activity."""

    ballistic_kg_m2: float = 60.0  # the mass over the drag coefficient times the area
    f107: float | FluxSeries = 150.0  # the Sun's radio flux at 10.7 cm, in 1e-22 W/m²/Hz
    ap: float = 15.0  # the daily geomagnetic index


class Dynamics(NamedTuple):
    propagation: Propagation = "sgp4"
    propagator: Propagator = "compiled"
    drag: Drag = Drag()  # of "decay"
