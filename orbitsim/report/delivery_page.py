"""What a sizing with the traffic says on the terminal, in its records and in its report."""

from typing import Any

from orbitsim.base.clock import YEAR_S
from orbitsim.report.chart import BLACK, BLUE, GREY, ORANGE, VERMILION, Series
from orbitsim.report.figure import Figure
from orbitsim.report.page import Page, Records
from orbitsim.report.wording import Answer, bits, number, percent, span
from orbitsim.studies.delivery.study import ServiceSizing
from orbitsim.studies.delivery.trials import Trial


def delivery_record(sizing: ServiceSizing) -> dict[str, Any]:
    """The row of sizing.csv."""
    best = sizing.best
    summary = best.run.summary if best.run else {}
    return {
        "solar_w": best.hardware.solar_w,
        "capacity_wh": best.new_wh,
        "mass_kg": best.mass_kg,
        "end_of_life_solar_w": best.hardware.solar_w * sizing.outfitter.panel_left,
        "end_of_life_capacity_wh": best.hardware.aged_wh,
        "floor_wh": sizing.outfitter.floor_wh(best.hardware.aged_wh),
        "life_years": sizing.outfitter.years,
        "delivered_share": best.share,
        "delivered_bits": summary["delivered_bits"],
        "unlimited_bits": sizing.unlimited.summary["delivered_bits"],
        "max_depth_of_discharge": summary["max_aged_depth_of_discharge"],
        "trials": len(sizing.trials),
    }


def _scope(sizing: ServiceSizing) -> str:
    goal = sizing.outfitter.goal
    depth = f", within {100 * goal.max_depth:g}% depth of discharge" if goal.max_depth else ""
    life = f", after {number(sizing.outfitter.years)} years" if goal.life else ""
    if goal.life and sizing.outfitter.years < 1:
        life = f", after {span(sizing.outfitter.years * YEAR_S)}"
    policy = sizing.outfitter.scenario.control.policy
    return f"To deliver {100 * goal.share:g}% of what unlimited energy would under {policy}{depth}{life}"


def _answers(sizing: ServiceSizing) -> list[Answer]:
    row = delivery_record(sizing)
    goal = sizing.outfitter.goal
    panel = battery = "new"
    if row["end_of_life_solar_w"] < row["solar_w"]:
        panel += f"; {row['end_of_life_solar_w']:,.4g} W at end of life"
    if row["end_of_life_capacity_wh"] < row["capacity_wh"]:
        battery += f"; {row['end_of_life_capacity_wh']:,.6g} Wh at end of life"
    delivered = f"of the {bits(row['unlimited_bits'])} that unlimited energy gives in {span(sizing.outfitter.window_s)}"
    if sizing.best.run and "demand_met_pct" in (summary := sizing.best.run.summary):
        most = percent(sizing.unlimited.summary["demand_met_pct"])
        delivered += f"; demand met {percent(summary['demand_met_pct'])}, and {most} with unlimited energy"
    faults = " and ".join(sizing.trials[-1].faults)
    smaller = ("fails", f"it {faults}") if faults else ("is heavier", "the battery wears so much faster")
    return [
        ("Panel", f"{row['solar_w']:,.6g} W", panel),
        ("Battery", f"{row['capacity_wh']:,.6g} Wh", battery),
        (
            "Mass",
            f"{number(row['mass_kg'])} kg",
            f"for each satellite, at {goal.w_per_kg:g} W/kg and {goal.wh_per_kg:g} Wh/kg",
        ),
        ("Delivered", percent(100 * row["delivered_share"]), delivered),
        ("Deepest discharge", percent(100 * row["max_depth_of_discharge"]), f"the floor is {row['floor_wh']:,.4g} Wh"),
        ("With 5% less of both", *smaller),
    ]


def _trial_rows(trials: list[Trial]) -> Records:
    return [
        {
            "solar_w": trial.hardware.solar_w,
            "capacity_wh": trial.new_wh,
            "mass_kg": trial.mass_kg,
            "delivered_pct": 100 * trial.share,
            "verdict": ", ".join(trial.faults) or "holds",
        }
        for trial in sorted(trials, key=lambda trial: trial.mass_kg)
        if trial.run
    ]


def _points(rows: Records, best: Records, x: str, y: str) -> list[Series]:
    short = [row for row in rows if row["verdict"] == "delivers too little"]
    groups = (
        ("delivers too little", short, GREY),
        ("drains the batteries", [row for row in rows if row not in short and row["verdict"] != "holds"], ORANGE),
        ("holds", [row for row in rows if row["verdict"] == "holds" and row not in best], BLUE),
        ("the answer", best, VERMILION),
    )
    return [
        Series("points", label, [row[x] for row in part], [row[y] for row in part], colour)
        for label, part, colour in groups
        if part
    ]


def delivery_page(sizing: ServiceSizing, title: str, warnings: list[str]) -> Page:
    rows = _trial_rows(sizing.trials)
    best = _trial_rows([sizing.best])
    masses_kg = [rows[0]["mass_kg"], rows[-1]["mass_kg"]]
    asked = Series("dashes", "asked for", masses_kg, [100 * sizing.outfitter.goal.share] * 2, BLACK)
    caption = "Each point is a run. One that drains the batteries breaks the floor, or could not go on."
    figures = {
        "service": Figure(
            "Service against hardware",
            "Panel and battery (kg)",
            "Delivered (% of unlimited energy's)",
            [*_points(rows, best, "mass_kg", "delivered_pct"), asked],
            caption,
        ),
        "trade": Figure(
            "Panel against battery", "New panel (W)", "New battery (Wh)", _points(rows, best, "solar_w", "capacity_wh")
        ),
    }
    return Page(
        title=title,
        subtitle=_scope(sizing),
        answers=_answers(sizing),
        warnings=warnings,
        figures=figures,
        tables={"trials": ("Trials, lightest first", rows)},
        settings=sizing.outfitter.settings(sizing.best.hardware),
    )
