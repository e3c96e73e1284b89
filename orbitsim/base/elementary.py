"""Elementary functions that a compiled loop can evaluate for several values at once.

A call into the maths library keeps the loop around it from being vectorised. These are Taylor series on a reduced
range, right to the last few bits. They take no care of infinities.
"""

import math

import numpy as np

from orbitsim.base.kernel import fused, inlined

# Coefficients, from the lowest power up. As tuples, they are constants to the compiler.
_SINE = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(12))
_AREA_TANGENT = tuple(2 / (2 * k + 1) for k in range(12))
_EXPONENTIAL = tuple(1 / math.factorial(k) for k in range(12))

_FRACTION_BITS = 52  # of a float
_EXPONENT_BIAS = 1023
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LN2 = math.log(2.0)


@fused
def _polynomial(c: tuple[float, ...], x: float) -> float:
    """Of twelve terms, written out: a loop here would not always be unrolled in time to vectorise the one outside."""
    x4 = (x * x) * (x * x)
    low = c[0] + x * (c[1] + x * (c[2] + x * c[3]))
    middle = c[4] + x * (c[5] + x * (c[6] + x * c[7]))
    high = c[8] + x * (c[9] + x * (c[10] + x * c[11]))
    return low + x4 * (middle + x4 * high)


@inlined
def small_sin_pi(x: float) -> float:
    """sin(πx) for |x| ≤ ½."""
    return _polynomial(_SINE, x * x) * x


@inlined
def within_one_turn(half_turns: float) -> float:
    """The same angle, from −1 to 1."""
    return half_turns - 2.0 * np.rint(0.5 * half_turns)


@inlined
def sin_pi(x: float) -> float:
    """sin(πx)"""
    x = within_one_turn(x)
    return small_sin_pi(math.copysign(1.0, x) - x if abs(x) > 0.5 else x)


@inlined
def cos_pi(x: float) -> float:
    """cos(πx)"""
    return small_sin_pi(0.5 - abs(within_one_turn(x)))


@inlined
def log(x: float) -> float:
    """ln x for x over 1e-307. With x = m·2ⁿ and m from √½ to √2, it is n·ln 2 + 2·artanh((m − 1)/(m + 1))."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
    mantissa = np.int64(bits - (exponent << _FRACTION_BITS)).view(np.float64)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return exponent * _LN2 + ratio * _polynomial(_AREA_TANGENT, ratio * ratio)


@inlined
def exp(x: float) -> float:
    """eˣ for |x| under 700, as 2ⁿ·e^(x − n·ln 2). Its relative error is that of x itself."""
    exponent = np.rint(x / _LN2)
    power_of_two = np.int64((np.int64(exponent) + _EXPONENT_BIAS) << _FRACTION_BITS).view(np.float64)
    return power_of_two * _polynomial(_EXPONENTIAL, 0.5 * (x - exponent * _LN2)) ** 2
