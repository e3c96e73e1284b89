"""What a run's report says of the idealisations that are on in it."""

import json

from orbitsim.report.headings import heading
from orbitsim.report.idealisations import Idealisation, Settings, idealisations_of
from orbitsim.report.section import Section, Tables
from orbitsim.results.run_result import Run


def settings_text(settings: Settings, quote: str = "") -> str:
    """As lines of a scenario, on one line."""
    return ", ".join(f"{quote}{key} = {json.dumps(value)}{quote}" for key, value in settings.items())


def measured_text(idealisation: Idealisation) -> str:
    """Such as "demand met 70.5 → 62.1%"."""
    column = heading(idealisation.trial.figure)
    words, _, unit = column.text.removesuffix(")").partition(" (")
    if len(set(map(column.cell, idealisation.measured))) == 1:
        column = column._replace(digits=column.digits + 1)
    ideal, real = map(column.cell, idealisation.measured)
    return f"{words.lower()} {ideal} → {real}{'' if unit == '%' else ' '}{unit}"


def idealised_note(run: Run) -> str:
    names = [one.name for one in idealisations_of(run.scenario)]
    return f"What this run idealises: {' · '.join(names)}. The last table says what each is worth." * bool(names)


def _tables(run: Run) -> Tables:
    beams = {} if run.scenario.link.channel == "beams" else {"link.channel": "beams"}
    rows = [
        {
            "idealisation": one.name,
            "meaning": one.meaning,
            "to_remove_it": settings_text((beams if one.needs_beams else {}) | one.remedy),
            "measured_elsewhere": f"{one.trial.scenario}, adapted: {measured_text(one)}",
        }
        for one in idealisations_of(run.scenario)
    ]
    return {"idealisations": ("Idealisations of this run", rows)}


SECTION = Section("Idealisations", tables=_tables)
