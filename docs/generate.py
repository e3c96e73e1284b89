"""Rewrite the generated tables of the manual: python docs/generate.py. A test checks that they are current."""

from pathlib import Path

from orbitsim.results import decay, eclipse_study, layout, satellites, traffic_layout
from orbitsim.results.store import Variable
from orbitsim.scenario.constellation import Orbit, Walker
from orbitsim.scenario.loads import Area, Load
from orbitsim.scenario.power import Outage, Panel
from orbitsim.scenario.reference import applies_when, default_text, meaning, sections
from orbitsim.scenario.service import Band, Bounds, Cities, Place, Region
from orbitsim.scenario.settings import Scenario

MARK = "<!-- From here on: python docs/generate.py -->\n"


def scenario_tables() -> str:
    parts = [("Top level", Scenario), *((f"`[{name}]`", table) for name, table in sections())]
    parts += [("`[constellation.walker]`", Walker), ("`[[constellation.orbits]]`", Orbit)]
    parts += [("A region", Region), ("A band of regions", Band), ("The largest cities", Cities)]
    parts += [("A design box", Bounds), ("A design point or terminal", Place)]
    parts += [("A panel", Panel), ("A load", Load), ("A load's area", Area), ("A planned outage", Outage)]
    text = ""
    for title, table in parts:
        text += f"\n### {title}\n\n"
        if (section := Scenario.model_fields.get(title.strip("`[]"))) and applies_when(section):
            text += f"The whole table applies when {applies_when(section)}.\n\n"
        text += "| key | default | meaning | applies when |\n|---|---|---|---|\n"
        for key, field in table.model_fields.items():
            if field.description:
                default = "required" if field.is_required() else default_text(field) and f"`{default_text(field)}`"
                text += f"| `{key}` | {default} | {meaning(field)} | {applies_when(field)} |\n"
    return text


def _dataset_table(title: str, variables: dict[str, Variable]) -> str:
    rows = (
        f"| `{name}` | {v.dimensions.replace(' ', ', ')} | {v.units} | {v.meaning} |\n" for name, v in variables.items()
    )
    return f"\n### {title}\n\n| dataset | dimensions | units | meaning |\n|---|---|---|---|\n{''.join(rows)}"


def dataset_tables() -> str:
    own = {
        name: v
        for name, v in eclipse_study.VARIABLES.items()
        if name not in satellites.SATELLITES | satellites.ELEMENTS
    }
    groups = {
        "In run.h5 and eclipses.h5": satellites.SATELLITES,
        'run.h5 with `detail = "full"`': layout.FULL | layout.LOADS | traffic_layout.FULL,
        'run.h5 with `"full"` or `"daily"`': layout.DAILY,
        "run.h5 always: satellites": layout.SATELLITE_TOTALS,
        "run.h5 always: regions": traffic_layout.REGION_TOTALS | traffic_layout.USERS | traffic_layout.HEIGHTS,
        "run.h5 always: timeline and map": layout.TIMELINE | traffic_layout.TIMELINE | layout.MAP | traffic_layout.MAP,
        "run.h5 with beams": traffic_layout.BEAMS | traffic_layout.TDMA,
        "run.h5 with interference or admission": traffic_layout.INTERFERENCE | traffic_layout.ADMISSION,
        "run.h5 with demand": traffic_layout.DEMAND,
        "run.h5 with events": layout.EVENTS,
        "Either file, with decay": decay.DECAY,
        "eclipses.h5": own,
    }
    return "".join(_dataset_table(*group) for group in groups.items())


def pages() -> dict[Path, str]:
    tables = {
        Path(__file__).with_name("scenario.md"): scenario_tables(),
        Path(__file__).with_name("results.md"): dataset_tables(),
    }
    return {path: path.read_text("utf-8").partition(MARK)[0] + MARK + text for path, text in tables.items()}


if __name__ == "__main__":
    for page, whole in pages().items():
        page.write_text(whole, "utf-8")
