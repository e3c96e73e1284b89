"""`solve` on stream problems, mixed files and the optional keys."""

import json

import pytest

import orbitsim
from tests.allocation.streams import reference_lines

STREAM = reference_lines("streams")[0]
SCALAR = reference_lines("slots")[2]


def test_a_mixed_file_is_answered_in_order(tmp_path):
    lines = [
        STREAM,
        SCALAR,
        reference_lines("streams")[3],
        SCALAR | {"utility": "max-min"},
        STREAM | {"fixed_power_w": 1},
    ]
    (path := tmp_path / "mixed.jsonl").write_text("\n".join(map(json.dumps, lines)))
    answers = orbitsim.solve(path)
    assert answers == [orbitsim.solve([line])[0] for line in lines]
    assert list(answers[0]) == ["feasible", "objective", "power_w", "rate_bps_hz", "status"]
    assert answers[0]["objective"] == pytest.approx(reference_lines("streams.best")[0]["objective"])
    assert answers[1]["objective"] == pytest.approx(reference_lines("slots.best")[2]["objective"])
    assert min(answers[3]["rate_bps_hz"]) > min(answers[1]["rate_bps_hz"])
    assert sum(answers[4]["power_w"]) == pytest.approx(1) and len(answers[2]["power_w"]) == 9


@pytest.mark.parametrize(
    "change", [{"min_rate_bps_hz": [9, 9]}, {"power_cap_w": [-1, 7, 7], "min_rate_bps_hz": [0, 0]}]
)
def test_an_infeasible_stream_problem_has_no_figures(change):
    (answer,) = orbitsim.solve([STREAM | change])
    assert answer == {"feasible": False, "objective": None, "power_w": None, "rate_bps_hz": None, "status": "solved"}


def test_the_scheme_applies_to_scalar_problems_alone():
    with pytest.warns(orbitsim.OrbitsimWarning, match="decoders set its scheme"):
        stream, scalar = orbitsim.solve([STREAM, SCALAR], scheme="optimal-noma")
    assert stream == orbitsim.solve([STREAM])[0] and scalar["objective"] > orbitsim.solve([SCALAR])[0]["objective"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"decoders": [[0, 2], [0], [1]]}, "List users from 0 to 1"),
        ({"decoders": [[0], [0], []]}, "user 1 decodes no stream"),
        ({"decoders": [[0], [1]]}, "every row of gain"),
        ({"share": [[0.5] * 3] * 3}, "shares of stream 0 sum to 1.5"),
        ({"power_cap_w": [1]}, "share and power_cap_w differ"),
        ({"utility": "demand"}, "needs demand_bps_hz"),
        ({"utility": "fair"}, "max-min"),
        ({"gain": [[1e-13] * 3] * 65}, "64"),
        (
            {"gain": [[1e-13] * 3] * 3, "min_rate_bps_hz": [0] * 3, "decoders": [[0, 1], [1, 2], [0]]},
            "nested or disjoint",
        ),
    ],
)
def test_a_faulty_stream_problem_is_explained(change, message):
    with pytest.raises(orbitsim.InputError, match=f"problem 2: .*{message}"):
        orbitsim.solve([SCALAR, STREAM | change])
