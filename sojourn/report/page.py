"""report.html: one file, with its script inside, that asks nothing of the network."""

import hashlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from sojourn.model.schema import Model
from sojourn.report import answers, notices, phrases
from sojourn.report.distinct import law_in_words, subject_of
from sojourn.report.shown_units import shown_units
from sojourn.summary import Summary
from sojourn.units import figure

if TYPE_CHECKING:
    import pyarrow as pa

    from sojourn.results.asset_records import AssetRecords

_TEMPLATES = Path(__file__).with_name("templates")


@cache
def templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=figure, percent=phrases.percent)
    environment.filters["share_down"] = phrases.chance
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["subject"] = subject_of
    environment.filters["law"] = law_in_words
    environment.filters["count"] = "{:,}".format
    environment.filters["chance"] = phrases.p_value
    return environment


def render_report(
    model: Model,
    summary: Summary,
    tables: "dict[str, pa.Table]",
    history: "pa.Table",
    quarantined: Sequence[Mapping[str, object]],
    assets: "AssetRecords",
) -> str:
    from sojourn.report.sections import sections_of

    units = shown_units(summary)
    sections, scripts = sections_of(model, summary, tables, history, assets, units), _scripts()
    template = templates().get_template("report.html")
    return template.render(
        s=summary,
        model=model,
        units=units,
        lead=notices.LEAD,
        leading_notices=notices.leading_notices(summary),
        other_notices=notices.other_notices(summary),
        answers=answers.answers(summary),
        sections=[section for section in sections if section.shown],
        figures={group: charts for section in sections for group, charts in section.charts.items()},
        quarantined=quarantined,
        scripts=scripts,
        script_hashes=[b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
        **{name: value for section in sections for name, value in section.values.items()},
    )


def _scripts() -> list[str]:
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    library = Path(plotly.origin).with_name("package_data") / "plotly.min.js"
    sources = _TEMPLATES / "fleet.js", library, _TEMPLATES / "report.js"
    return [source.read_text(encoding="utf-8") for source in sources]
