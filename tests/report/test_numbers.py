import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from orbitsim.report.for_screen import plain


@given(st.floats(-1e300, 1e300))
def test_a_chart_gets_seven_digits_of_any_number(value):
    assert plain([value]) == [pytest.approx(value, rel=5.1e-7, abs=1e-290)]


@given(st.floats(1e-15, 1e22))
def test_and_its_file_holds_no_more(value):
    [kept] = plain([value])
    assert kept == float(f"{kept:.7g}")


def test_what_is_not_finite_is_a_gap():
    assert plain([[math.nan, 0, -math.inf], [1, 2, True]]) == [[None, 0.0, None], [1.0, 2.0, 1.0]]
