"""Rewrite the generated tables of the manual: python docs/generate.py. A test checks that they are current."""

from pathlib import Path

from orbitsim.report.idealisations import OF_THE_LINK, OF_THE_PLATFORM
from orbitsim.report.sections.idealised import measured_text, settings_text
from orbitsim.results import decay, eclipse_study, layout, satellites
from orbitsim.results.store import Variable
from orbitsim.scenario.reference import KeyEntry, reference
from orbitsim.sim.controller import STAGES

MARK = "<!-- From here on: python docs/generate.py -->\n"
END_MARK = "\n<!-- Up to here: python docs/generate.py -->\n"
_TITLES = {  # of the tables that their key alone would not tell apart
    "Scenario": "Top level",
    "Region": "A region",
    "Band": "A band of regions",
    "Cities": "The largest cities",
    "Bounds": "A design box",
    "Place": "A design point or terminal",
    "Gateway": "A gateway",
    "Panel": "A panel",
    "Load": "A load",
    "Area": "A load's area",
    "Outage": "A planned outage",
}


def scenario_tables() -> str:
    tables = [table for table in reference() if table.key != "power.satellites"]  # which repeats keys of [power]
    text = "\n## The keys that most users need\n\n| key | default | meaning |\n|---|---|---|\n"
    for table in tables:
        for key in table.keys:
            text += f"| `{table.key}.{key.name}` | {_default(key)} | {key.meaning} |\n" * key.is_common
    text += "\n## Every key\n"
    for table in tables:
        title = _TITLES.get(table.model.__name__, f"`[{table.key}]`")
        text += f"\n{'####' if '.' in table.key else '###'} {title}\n\n"
        if table.applies_when:
            text += f"The whole table applies when {table.applies_when}.\n\n"
        text += "| key | default | meaning | applies when |\n|---|---|---|---|\n"
        for key in sorted(table.keys, key=lambda key: not key.is_common):
            text += f"| `{key.name}` | {_default(key)} | {key.meaning} | {key.applies_when} |\n"
    return text


def _default(key: KeyEntry) -> str:
    return "required" if key.is_required else key.default and f"`{key.default}`"


def _dataset_table(title: str, variables: dict[str, Variable]) -> str:
    rows = (
        f"| `{name}` | {v.dimensions.replace(' ', ', ')} | {v.units} | {v.meaning} |\n" for name, v in variables.items()
    )
    return f"\n### {title}\n\n| dataset | dimensions | units | meaning |\n|---|---|---|---|\n{''.join(rows)}"


def _of_stages() -> dict[str, dict[str, Variable]]:
    groups: dict[str, dict[str, Variable]] = {}
    for stage in STAGES:
        for heading, variables in stage.catalogue.items():
            groups.setdefault(f"run.h5 with {heading}", {}).update(variables)
    return groups


def dataset_tables() -> str:
    own = {
        name: v
        for name, v in eclipse_study.VARIABLES.items()
        if name not in satellites.SATELLITES | satellites.ELEMENTS
    }
    groups = {
        "In run.h5 and eclipses.h5": satellites.SATELLITES,
        'run.h5 with `detail = "full"`': layout.FULL | layout.LOADS,
        'run.h5 with `"full"` or `"daily"`': layout.DAILY,
        "run.h5 always: satellites": layout.SATELLITE_TOTALS,
        "run.h5 always: timeline and map": layout.TIMELINE | layout.MAP,
        "run.h5 always: around the lowest battery": layout.WINDOW,
        **_of_stages(),
        "run.h5 with events": layout.EVENTS,
        "Either file, with decay": decay.DECAY,
        "eclipses.h5": own,
    }
    return "".join(_dataset_table(*group) for group in groups.items())


def idealisation_tables() -> str:
    text = ""
    for title, group in (("The link", OF_THE_LINK), ("The platform", OF_THE_PLATFORM)):
        text += f"\n## {title}\n\n| by default | to remove it | with it → without | measured on |\n|---|---|---|---|\n"
        for one in group:
            remedy = settings_text(one.remedy, "`") + ", with beams" * one.needs_beams
            trial = f"`{one.trial.scenario}`, {settings_text(one.trial.settings, '`')}"
            text += f"| **{one.name}.** {one.meaning} | {remedy} | {measured_text(one)} | {trial} |\n"
    return text


def pages() -> dict[Path, str]:
    tables = {
        Path(__file__).with_name("scenario.md"): scenario_tables(),
        Path(__file__).with_name("idealisations.md"): idealisation_tables(),
        Path(__file__).with_name("results.md"): dataset_tables(),
    }
    return {path: _renewed(path.read_text("utf-8"), text) for path, text in tables.items()}


def _renewed(page: str, tables: str) -> str:
    _, end, after = page.partition(END_MARK)
    return page.partition(MARK)[0] + MARK + tables + end + after


if __name__ == "__main__":
    for page, whole in pages().items():
        page.write_text(whole, "utf-8")
