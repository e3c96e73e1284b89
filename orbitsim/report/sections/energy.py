"""What a run's report says of the fleet's energy and wear."""

from orbitsim.report.chart import GREEN, Series
from orbitsim.report.figure import Figure
from orbitsim.report.section import Figures, Section, Tables
from orbitsim.report.sections.batteries import moon_remark
from orbitsim.report.wording import Answer, Summary, percent
from orbitsim.results.battery_summary import PROJECTABLE_S
from orbitsim.results.run_result import Run


def _answers(summary: Summary) -> list[Answer]:
    depth = summary["max_depth_of_discharge"]
    aged_depth = summary["max_aged_depth_of_discharge"]
    used_pct = summary["max_life_used_pct"]
    wear = f"of battery life at worst; deepest discharge {depth:.0%}"
    wear += f", or {aged_depth:.0%} of the aged capacity" * (aged_depth > depth + 0.005)
    wear += moon_remark(summary["max_depth_moon_wh"])
    wear += "; both may be too high, as orbitsim 0.1 counted the first climb" * summary["wear_overstated"]
    answers = [("Wear", percent(used_pct), wear)]
    if summary["end_of_life"] and (summary["duration_s"] >= PROJECTABLE_S or used_pct >= 100):
        how = "reached in this run" if used_pct >= 100 else "if wear goes on as in this run"
        remark = f"satellite {summary['end_of_life_satellite']}, {how}"
        date = summary["end_of_life"][: 10 if used_pct >= 100 else 7]  # a projection cannot bear the day
        answers.append(("Battery end of life", date, remark))
    return answers


def _figures(run: Run) -> Figures:
    return {"energy-ledger": _ledger(run)} | ({} if "region" in run else {"wear": _wear(run)})


def _tables(run: Run) -> Tables:
    row = {f"{key.capitalize()} (Wh)": value for key, value in _ledger_wh(run).items()}
    return {"ledger": ("The fleet's energy ledger", [row])}


def _ledger_wh(run: Run) -> dict[str, float]:
    """Sources positive and uses negative, summing to zero."""
    summary = run.summary
    power = run.scenario.power
    harvest = {"harvest, after losses": summary["charged_wh"]}
    curtailed_wh = summary["curtailed_wh"]
    if summary["discharge_loss_wh"] or any(table.direct_efficiency for table in (power, *power.satellites.values())):
        losses = {f"{path} loss": -summary[f"{path}_loss_wh"] for path in ("direct", "charge", "discharge")}
        if "storing_loss_wh" in summary:  # what the panels never had to give loses nothing on the way
            losses["charge loss"] = -summary["storing_loss_wh"]
            curtailed_wh += summary["charge_loss_wh"] - summary["storing_loss_wh"]
        harvest = {"harvest": summary["harvest_wh"], **losses}
    links = {"amplifiers": -summary["radio_wh"]}
    if "total_network_wh" in run:
        links["network"] = -float(run["total_network_wh"].sum())
    return harvest | {
        "unserved": summary["unserved_wh"],
        "bus, circuits" + ", loads" * bool(power.loads): -summary["load_wh"] - sum(links.values()),
        **links,
        "curtailed": -curtailed_wh,
        "into battery" if summary["stored_change_wh"] >= 0 else "from battery": -summary["stored_change_wh"],
    }


def _ledger(run: Run) -> Figure:
    entries = _ledger_wh(run)
    each_wh = [value / run.summary["satellites"] for value in entries.values()]
    caption = f"Sources are up and uses down. Over the whole fleet they balance to {abs(sum(entries.values())):.0e} Wh."
    series = [Series("bars", "", list(entries), each_wh, GREEN)]
    return Figure("The energy ledger", "", "Energy for each satellite (Wh)", series, caption)


def _wear(run: Run) -> Figure:
    live = run["live_slots"] > 0
    series = [Series("points", "", 100 * run["max_depth_of_discharge"][live], run["equivalent_cycles"][live])]
    caption = "One point for each satellite."
    return Figure("Battery wear", "Deepest discharge (%)", "Equivalent full cycles", series, caption)


SECTION = Section("Energy and wear", _answers, _figures, _tables)
