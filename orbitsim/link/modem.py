"""Modems: the modes of modulation and coding that a stream can use, and the SINR that each needs."""

import csv
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.bisection import last_up_to
from orbitsim.base.kernel import inlined

TABLES = Path(__file__).parents[1] / "data" / "link"
MODEMS = ("shannon", "dvb-s2", "dvb-s2x", "nr")
NO_MODE = -1


class Mode(NamedTuple):
    name: str
    bit_per_symbol: float
    esn0_db: float


class Modem(NamedTuple):
    """Modes from the most robust up. Without any, a stream carries Shannon's log2(1 + SINR).

    No mode lies above the curve slope·log2(1 + SINR/gap), which stands for the table where a search needs smoothness.
    """

    sinr: Floats  # [mode] the least that it needs, as a ratio
    bps_hz: Floats  # [mode]
    gap: float
    slope: float


@cache
def bundled_modes(name: str) -> list[Mode]:
    with (TABLES / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [Mode(row["mode"], float(row["bit_per_symbol"]), float(row["esn0_db"])) for row in csv.DictReader(file)]


def useful_modes(modes: Sequence[Mode]) -> list[Mode]:
    """In rising order, without those that need more than another and carry no more."""
    kept: list[Mode] = []
    for mode in sorted(modes, key=lambda mode: (mode.esn0_db, -mode.bit_per_symbol)):
        if not kept or mode.bit_per_symbol > kept[-1].bit_per_symbol:
            kept.append(mode)
    return kept


def make_modem(modes: Sequence[Mode], roll_off: float) -> Modem:
    """A band W holds W/(1 + `roll_off`) symbols a second, so for each of the `useful_modes`

    bit/s/Hz = bits a symbol / (1 + roll_off),    Es/N0 = SINR·(1 + roll_off)
    """
    if not modes:
        return Modem(np.zeros(0), np.zeros(0), 1.0, 1.0)
    bits = np.array([mode.bit_per_symbol for mode in modes])
    sinr = 10 ** (np.array([mode.esn0_db for mode in modes]) / 10) / (1 + roll_off)
    return Modem(sinr, bits / (1 + roll_off), float((sinr / (2**bits - 1)).min()), 1 / (1 + roll_off))


@inlined
def best_mode(thresholds: Floats, sinr: float) -> int:
    """The highest mode that an SINR supports, or `NO_MODE`."""
    return last_up_to(thresholds, sinr, NO_MODE, len(thresholds))
