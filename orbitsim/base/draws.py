"""Random draws as pure functions of (seed, stream, entity, slot).

No generator state exists, so a draw cannot depend on block size, wake-up order, policy or worker.
"""

import math

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.elementary import log, small_sin_pi
from orbitsim.base.kernel import inlined, subroutine

HARVEST, SHADOWING, POINTING, PRIORITY, DESIGN, FADING, PHASE = range(1, 8)
RAIN = 20

# The constants of SplitMix64 (Steele, Lea and Flood, 2014), with Stafford's variant 13 as its mixer.
_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


@inlined
def derive(key: int, part: int) -> int:
    """The key of the child `part` of `key`."""
    z = np.uint64(key) + (np.uint64(part) + np.uint64(1)) * _GAMMA
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


def stream_key(seed: int, stream: int) -> int:
    return int(np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64).view(np.int64)[0])


@inlined
def uniform(key: int, index: int) -> float:
    """Uniform on the open interval (0, 1)."""
    return (float((derive(key, index) >> 12) & (2**52 - 1)) + 0.5) * 2.0**-52


@inlined
def normal(key: int, index: int) -> float:
    """Standard normal, by the Box-Muller transform."""
    radius = math.sqrt(-2.0 * log(uniform(key, 2 * index)))
    return radius * small_sin_pi(0.5 - uniform(key, 2 * index + 1))


@subroutine
def fill_normals(keys: Ints, index: int, out: Floats) -> None:
    """`normal` for each key. In short loops, the processor works on more keys at a time than in one long one."""
    for k in range(len(keys)):
        out[k] = uniform(keys[k], 2 * index)
    for k in range(len(keys)):
        out[k] = log(out[k])
    for k in range(len(keys)):
        out[k] = math.sqrt(-2.0 * out[k]) * small_sin_pi(0.5 - uniform(keys[k], 2 * index + 1))
