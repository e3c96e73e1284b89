import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orbitsim.base.elementary import cos_pi, exp, log, sin_pi
from orbitsim.base.kernel import kernel


@kernel
def all_four(x, out):
    for k in range(len(x)):
        out[0, k] = sin_pi(x[k])
    for k in range(len(x)):
        out[1, k] = cos_pi(x[k])
    for k in range(len(x)):
        out[2, k] = exp(x[k])
    for k in range(len(x)):
        out[3, k] = log(abs(x[k]) + 1e-300)


def evaluated(x):
    out = np.empty((4, len(x)))
    all_four(np.array(x, float), out)
    return out


@given(st.floats(-699, 699))
def test_against_the_maths_library(x):
    sine, cosine, power, logarithm = evaluated([x])[:, 0]
    assert sine == pytest.approx(math.sin(math.pi * math.remainder(x, 2)), abs=1e-15)
    assert cosine == pytest.approx(math.cos(math.pi * math.remainder(x, 2)), abs=1e-15)
    assert power == pytest.approx(math.exp(x), rel=1e-15 * (1 + abs(x)), abs=0)
    assert logarithm == pytest.approx(math.log(abs(x) + 1e-300), rel=1e-15, abs=0)


def test_the_logarithm_keeps_its_digits_near_one_and_over_every_uniform_draw():
    x = np.r_[1 - 2.0 ** -np.arange(1, 54), 2.0 ** -np.arange(1, 54), np.linspace(0.01, 4, 999)]
    np.testing.assert_allclose(evaluated(x)[3], np.log(x), rtol=1e-15)


def test_a_value_does_not_depend_on_its_place_in_a_vectorised_loop():
    x = np.random.default_rng(1).normal(0, 20, 203)
    assert np.array_equal(evaluated(x), np.hstack([evaluated([one]) for one in x]))
