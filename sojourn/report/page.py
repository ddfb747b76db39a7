"""report.html: one file, with its script inside, that asks nothing of the network."""

import hashlib
from base64 import b64encode
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from sojourn.model.schema import Model
from sojourn.report import answers, overview
from sojourn.report.diagrams import state_diagrams
from sojourn.units import figure, spoken

if TYPE_CHECKING:
    import pyarrow as pa

_TEMPLATES = Path(__file__).with_name("templates")
Rows = list[dict[str, Any]]


@cache
def templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=figure, percent=answers.percent, spoken=spoken, between=answers.between)
    environment.filters["count"] = "{:,}".format
    environment.filters["chance"] = lambda p: "<0.0001" if p is not None and p < 1e-4 else figure(p, 2)
    return environment


def render_report(
    model: Model, summary: answers.Summary, tables: "dict[str, pa.Table]", history: "pa.Table", quarantined: Rows
) -> str:
    from sojourn.report import evidence_charts, result_charts

    rates, classes = _distinct_rates(summary["rates"]), tables["histograms"].to_pylist()
    tests: dict[tuple[str, str], dict[str, Any]] = {}
    for test in summary["tests"]:  # A transition's best fit comes first.
        tests.setdefault(
            (test["kind"], evidence_charts.subject_of(test)), test | {"subject": evidence_charts.subject_of(test)}
        )
    figures = {
        "risk": result_charts.risk_charts(summary, tables["curves"].to_pylist()),
        "optimum": result_charts.optimum_charts(summary),
        "states": result_charts.state_charts(summary),
        "rates": evidence_charts.rate_charts(summary, rates),
        "importance": result_charts.importance_charts(summary),
        "lifetimes": evidence_charts.histogram_charts(summary, classes, list(tests.values()), "lifetime"),
        "sojourns": evidence_charts.histogram_charts(summary, classes, list(tests.values()), "sojourn"),
        "history": evidence_charts.history_charts(summary, history),
    }
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    sources = Path(plotly.origin).with_name("package_data") / "plotly.min.js", _TEMPLATES / "report.js"
    scripts = [source.read_text(encoding="utf-8") for source in sources]
    return (
        templates()
        .get_template("report.html")
        .render(
            s=summary,
            model=model,
            answers=answers.answers(summary),
            system_table=overview.system_table(summary),
            figures=figures,
            rates=rates,
            tests=list(tests.values()),
            transitions={(row["from"], row["to"]): row for row in summary["transitions"]},
            diagrams=state_diagrams(model),
            quarantined=quarantined,
            scripts=scripts,
            script_hashes=[b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
        )
    )


def _distinct_rates(rows: Rows) -> Rows:
    """States in which a component has the same figures share a row."""
    distinct: dict[tuple[Any, ...], dict[str, Any]] = {}
    for row in rows:
        key = tuple(row[name] for name in ("component", "level", "failures", "exposure", "expert", "used"))
        distinct.setdefault(key, row | {"states": []})["states"].append(row["state"])
    return list(distinct.values())
