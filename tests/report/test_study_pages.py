"""The pages of the paper and of a sweep."""

import orbitsim
from orbitsim.report.for_screen import plotly_spec
from orbitsim.report.run_answers import run_answers
from orbitsim.report.study_pages import paper_page
from orbitsim.report.sweep_page import sweep_page
from tests.support import quietly

EE = "ee_mbit_per_j"
NEAR = "near_depletion_pct"


def paper_data():
    figures = [
        ("ba-rsma", EE, 1.631, 1.6),
        ("ba-rsma", NEAR, 6.82, 5.0),
        ("myopic-rsma", EE, 1.659, 1.66),
        ("myopic-rsma", NEAR, 24.84, 25.0),
    ]
    stressed = {name: {"from_paper": True} for name, *_ in figures}
    comparison = []
    for name, key, published, measured in figures:
        stressed[name][key] = measured
        comparison.append(
            {"case": f"stressed {name}", "figure": key, "published": published, "measured": measured, "ci95": 0.012}
        )
    return {
        "solver": "paper",
        "stressed": stressed,
        "comparison": comparison,
        "v_sweep": [],
        "cross_validation": {"instances": [{"iterations": 1, "trace": [1.0, 2.0], "slsqp": 2.0}] * 12},
        "frontier": {"bound": [], "lyapunov": [], "lookahead": []},
        "warnings": [],
    }


def test_the_paper_s_page_leads_with_the_agreement_and_quotes_every_published_digit(tmp_path):
    page = paper_page(paper_data())
    assert [value for _, value, _ in page.answers] == ["1.9%", "80%", "3.6%"]
    assert [remark.split()[-1] for _, _, remark in page.answers[1:]] == ["73%", "1.7%"]
    page.figures.clear()
    text = page.write(tmp_path / "report.html").read_text("utf-8")
    assert all(f">{cell}</td>" in text for cell in ("stressed BA-RSMA", "1.631", "24.84", "1.60 ± 0.01"))
    page.export(tmp_path)
    lines = (tmp_path / "comparison.csv").read_text().splitlines()
    assert lines[:2] == ["case,figure,published,measured,ci95", "stressed ba-rsma,ee_mbit_per_j,1.631,1.6,0.012"]


def test_a_sweep_names_its_keys_in_words_and_each_interval_has_its_line_s_colour():
    vary = {"control.v": [5, 20], "power.solar_w": [50, 60]}
    sweep = quietly(orbitsim.sweep, "paper-nominal", vary, seeds=2, overrides={"time.duration": "2min"}, workers=1)
    page = sweep_page(sweep, "")
    assert page.subtitle == "8 cases, varying utility weight V (control.v), solar power (power.solar_w)"
    traces = plotly_spec(page.figures[EE])["data"]
    assert [trace["error_y"]["color"] for trace in traces] == [trace["line"]["color"] for trace in traces]


def test_shares_of_user_slots_are_not_called_shares_of_users():
    summary = orbitsim.run("paper-nominal", {"time.duration": "2min"}).summary | {"floor_missed_pct": 1.0}
    remarks = {label: remark for label, _, remark in run_answers(summary)}
    assert "user-slots" in remarks["User rate"] and "user-slots" in remarks["Rate floors missed"]
