"""A fading model as a table of samples for each elevation and state, from which kernels draw.

The samples come from evenly spread points, so their distribution is far nearer the model's than that of as many random
ones. They are shuffled once. A link's fading blocks are then a run of them, from a place that its key decides.
"""

import math
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Complexes, Floats, Ints
from orbitsim.base.draws import FADING, derive
from orbitsim.base.errors import InputError
from orbitsim.base.kernel import inlined
from orbitsim.link.channel import elevation_deg
from orbitsim.link.fading import Fading, FadingState
from orbitsim.link.shadowing import Shadowing, standard_value

BLOCKS = 64  # fading blocks that are worked on together; the transmitter rehearses on as many
SAMPLES = 2**15
MAX_STATES = 8
ELEVATIONS_DEG = np.arange(90) + 0.5  # each stands for the whole degree around it
_PRIMES = 2, 3, 5, 7, 11, 13  # their roots are the steps of the points along each axis but the first


class FadingTable(NamedTuple):
    limit: Floats  # [elevation, state] a link is in the first state whose limit its standard normal value is under
    shadowing_db: Floats  # [elevation, state]
    row: Ints  # [elevation, state] of the arrays below
    samples: Floats  # [row, real or imaginary, SAMPLES + BLOCKS] the first follow the last again
    typical: Floats  # [row, real or imaginary, BLOCKS] the transmitter's own, one from each part of the distribution
    mean: Complexes  # [row]
    power: Floats  # [row] the mean of the squared size
    spread: Floats  # [row] the variance of the amplitude that a beam can use, over `power`
    has_shadowing: bool


@cache
def _uniform() -> Floats:
    index = np.random.default_rng(FADING).permutation(SAMPLES) + 0.5
    points = np.vstack([index / SAMPLES, np.sqrt(_PRIMES)[:, None] * index % 1.0])
    points.flags.writeable = False
    return points


def _states(fading: Fading, elevation: float) -> list[FadingState]:
    answer = fading(elevation, _uniform()[:-1])
    listed = isinstance(answer, list | tuple) and all(isinstance(one, FadingState) for one in answer)
    states: list[FadingState] = list(answer) if listed else [FadingState(1.0, answer)]  # type: ignore[arg-type]
    chances = np.array([state.probability for state in states], float)
    if not (len(states) <= MAX_STATES and (chances >= 0).all() and abs(chances.sum() - 1) < 1e-6):
        raise InputError(
            f"at {elevation:g}° the fading's states have the probabilities {chances.tolist()}. "
            f"Return at most {MAX_STATES} states, whose probabilities sum to 1."
        )
    for state in states:
        samples = np.asarray(state.samples)
        if samples.shape != (SAMPLES,) or samples.dtype.kind not in "fci" or not (abs(samples) < 1e6).all():
            raise InputError(
                f"at {elevation:g}° the fading returned {samples.shape} of {samples.dtype}, or NaN. "
                "Return one finite sample for each column of `uniform`, or a list of FadingState."
            )
        if not 0 <= (state.shadowing_db or 0.0) <= 30:
            raise InputError(f"the fading gave a shadowing_db of {state.shadowing_db}. Keep it from 0 to 30.")
    return states


def _typical(samples: Complexes, coherent: bool) -> Complexes:
    """The middle sample of each of `BLOCKS` equally likely cells. A lone satellite's phase does not matter."""
    if not coherent:
        return samples[np.argsort(abs(samples), kind="stable")].reshape(BLOCKS, -1)[:, SAMPLES // BLOCKS // 2]
    side = math.isqrt(BLOCKS)
    strips = samples[np.argsort(samples.real, kind="stable")].reshape(side, -1)
    cells = np.take_along_axis(strips, np.argsort(strips.imag, kind="stable"), axis=1).reshape(BLOCKS, -1)
    nearest = abs(cells - cells.mean(axis=1, keepdims=True)).argmin(axis=1)
    return cells[np.arange(BLOCKS), nearest]


def tabulate(fading: Fading, elevations_deg: Floats, phase_error_rad: float, coherent: bool) -> FadingTable:
    """`elevations_deg` says at which elevation to sample the model for each of `ELEVATIONS_DEG`.

    The samples include a normal phase error. `coherent` says that several satellites' signals add at a user.
    """
    turn = np.exp(1j * phase_error_rad * _normal_scores()) if phase_error_rad else 1.0 + 0j
    limit = np.full((len(elevations_deg), MAX_STATES), np.inf)
    shadowing_db = np.zeros(limit.shape)
    row = np.zeros(limit.shape, np.int64)
    rows: list[Complexes] = []
    has_shadowing = False
    for elevation in np.unique(elevations_deg).tolist():
        here = elevations_deg == elevation
        states = _states(fading, elevation)
        below = np.cumsum([state.probability for state in states]).clip(1e-300, 1 - 1e-16)
        limit[here, : len(states) - 1] = [NormalDist().inv_cdf(chance) for chance in below[:-1]]
        shadowing_db[here, : len(states)] = [state.shadowing_db or 0.0 for state in states]
        row[here, : len(states)] = len(rows) + np.arange(len(states))
        rows += [(np.asarray(state.samples) * turn).astype(np.complex64) for state in states]
        has_shadowing |= any(state.shadowing_db is not None for state in states)
    power = np.array([np.mean(abs(one) ** 2, dtype=float) for one in rows])
    variance = np.array([np.var(one.real if coherent else abs(one), dtype=float) for one in rows])
    return FadingTable(
        limit=limit,
        shadowing_db=shadowing_db,
        row=row,
        samples=np.array([np.tile([one.real, one.imag], 2)[:, : SAMPLES + BLOCKS].copy() for one in rows]),
        typical=np.array([(some.real, some.imag) for some in (_typical(one, coherent) for one in rows)]),
        mean=np.array([one.mean(dtype=complex) for one in rows]),
        power=power,
        spread=variance / np.maximum(power, 1e-300),
        has_shadowing=has_shadowing,
    )


@cache
def _normal_scores() -> Floats:
    return np.array([NormalDist().inv_cdf(value) for value in _uniform()[-1].tolist()])


@inlined
def first_sample(key: int, part: int) -> int:
    """Where in a row of samples the run `part` of the link `key` begins."""
    return (derive(key, part) >> 20) & (SAMPLES - 1)


@inlined
def lasting_state(table: FadingTable, series: Shadowing, key: int, slot: int, sine: float) -> tuple[int, float]:
    """A link's row in the table, and the factor on its amplitude from that state's shadowing.

    The state follows an AR(1) process of its own, so it lasts as long as shadowing does.
    """
    elevation = min(int(elevation_deg(max(sine, 0.0))), len(table.row) - 1)
    state = 0
    if table.limit[elevation, 0] < math.inf:
        own = derive(key, -FADING - 100)
        value = standard_value(series, (own & (2**62 - 1)) % len(series.memo), own, slot)
        while value > table.limit[elevation, state]:
            state += 1
    amplitude = 1.0
    if table.shadowing_db[elevation, state] > 0:
        value = standard_value(series, (key & (2**62 - 1)) % len(series.memo), key, slot)
        amplitude = 10.0 ** (value * table.shadowing_db[elevation, state] / 20.0)
    return table.row[elevation, state], amplitude
