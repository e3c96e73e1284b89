"""Figures are rounded to what they can bear, and never to something that they are not."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from orbitsim.report.headings import columns_of, heading
from orbitsim.report.wording import MeanWithInterval, bits, number, percent, span


@given(st.floats(-1e15, 1e15).filter(lambda value: abs(value) > 1e-12))
def test_a_number_keeps_three_digits(value):
    text = number(value).replace(",", "")
    assert float(text) == pytest.approx(value, rel=5.001e-3)
    assert len(text.partition("e")[0].replace(".", "").strip("-0")) <= 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (number(104.883), "105"),
        (number(999.7), "1,000"),
        (percent(0.02033), "0.02%"),
        (percent(99.9941), "99.99%"),
        (percent(99.9999), "99.99%"),
        (percent(100 - 1e-12), "100%"),
        (percent(3e-5), "<0.0001%"),
        (percent(0), "0%"),
        (bits(999.9e9), "1 Tbit"),
        (span(5 * 365 * 86400), "1,825 days"),
        (MeanWithInterval(1.46612, 0.02634), "1.47 ± 0.03"),
        (MeanWithInterval(1.46612, 0.0021), "1.466 ± 0.002"),
        (MeanWithInterval(1.603, 0.012), "1.60 ± 0.01"),
        (MeanWithInterval(6.149, 1.51), "6.1 ± 1.5"),
        (MeanWithInterval(22.0512, 8e-16), "22.1"),
        (MeanWithInterval(9.2e10, 1.7e9).shown(bits), "92.0 ± 1.7 Gbit"),
        (heading("outage_pct").cell(MeanWithInterval(0.504, 0.003)), "0.504 ± 0.003"),
        (heading("sinr_db").cell(0.00811), "0.01"),
        (heading("rain_loss_pct").text, "Lost to rain (%)"),
        (MeanWithInterval(512.0, 131.0), "512 ± 130"),
        (MeanWithInterval(22.0512, math.nan), "22.1"),
        (MeanWithInterval(22.0512, 0.0), "22.1"),
        (MeanWithInterval(1.21e12, 3.3e10).shown(bits), "1.21 Tbit ± 30 Gbit"),
    ],
)
def test_rounding(text, expected):
    assert text == expected


def test_two_settings_with_the_same_words_stay_apart():
    columns = columns_of([{"service.max_range_km": 1, "network.max_range_km": 2, "runs": 3}])
    assert [one.text for one in columns.values()] == ["service.max_range_km", "network.max_range_km", "Runs"]
