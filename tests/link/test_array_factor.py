import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from orbitsim.base.kernel import kernel
from orbitsim.link.arrays import dirichlet

ARRAY_FACTOR = kernel(dirichlet)


@given(count=st.integers(1, 300), lobe=st.integers(-4, 4), offset=st.floats(-0.5, 0.5))
@example(count=16, lobe=1, offset=0.0)
@example(count=15, lobe=-3, offset=1e-10)
@example(count=16, lobe=2, offset=1e-13)
def test_against_a_sum_over_the_elements_also_on_grating_lobes(count, lobe, offset):
    places = np.arange(count) - (count - 1) / 2
    expected = np.exp(2j * np.pi * (lobe + offset) * places).mean()
    assert ARRAY_FACTOR(count, lobe + offset) == pytest.approx(expected.real, abs=1e-12)
