"""Lists a release's public surface, as plain text for each thing that a program may rely on.

release-1.json is what `describe` gave with release 1 on the path. It is never generated again.
"""

import inspect
import json
from typing import get_args

import pyarrow.parquet as pq
from prometheus_client.parser import text_string_to_metric_families
from pydantic import BaseModel
from typer.main import get_command

import sojourn
from sojourn import examples

ROUTES = (
    "/",
    "/health",
    "/metrics",
    "/projects.json",
    "/projects/plant/",
    "/projects/plant/report.html",
    "/projects/plant/summary.json",
)
PLANT = """\
time_unit: hours
components:
  pump: {distribution: weibull}
  valve: {}
states:
  run: {structure: {series: [pump, valve]}, bounds: [0.2, 0.9]}
  idle: {structure: valve, bounds: [0.1, 0.8]}
renewal: {mean: 2, sd: 1, preventive_mean: 0.5}
costs: {currency: EUR, operation: 10, renewal: 4000, preventive: 600}
what_if:
  better: {factors: {valve: 0.5}}
analysis: {draws: 40, lives: 200}
"""


def write_plant(project):
    """Made-up records, enough for every section of the summary."""
    log = ["asset,state,start,end"]
    for asset in "AB":
        for visit in range(40):
            day = f"{2000 + visit}-01-01"
            log.append(f"{asset},run,{day} 00:00,{day} {1 + visit * 7 % 11:02}:00")
            log.append(f"{asset},idle,{day} {1 + visit * 7 % 11:02}:00,{2001 + visit}-01-01 00:00")
    lives = ["component,time", *(f"{part},{40 + unit * 37 % 101}" for part in ("pump", "valve") for unit in range(60))]
    for table, lines in (("operations", log), ("lifetimes", [*lives, "pump,never"])):
        (project / "inbox" / table).mkdir(parents=True)
        (project / "inbox" / table / "a.csv").write_text("\n".join(lines) + "\n")
    (project / "system.yaml").write_text(PLANT)


def arguments_of(function):
    return [
        {"name": one.name, "by_position": one.kind is not one.KEYWORD_ONLY, "required": one.default is one.empty}
        for one in inspect.signature(function).parameters.values()
        if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)
    ]


def key_paths(value, at):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{at}.{key}"
            yield from key_paths(inner, f"{at}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, f"{at}[]")


def setting_paths(kind, at="", within=()):
    if isinstance(kind, type) and issubclass(kind, BaseModel) and kind not in within:
        for name, field in kind.model_fields.items():
            path = f"{at}.{field.alias or name}".lstrip(".")
            yield path
            yield from setting_paths(field.annotation, path, (*within, kind))
    for inner in get_args(kind):
        yield from setting_paths(inner, at, within)


def command_lines(app):
    for name, command in get_command(app).commands.items():
        yield name
        positional = [one for one in command.params if one.param_type_name == "argument"]
        yield f"{name} needs {sum(one.required for one in command.params)} arguments"
        yield from (f"{name} argument {position}" for position, _ in enumerate(positional, 1))
        yield from (f"{name} {flag}" for one in command.params for flag in one.opts if flag.startswith("-"))


def columns_in(results):
    for file in [*(results / "latest").glob("*.parquet"), results / "history.parquet"]:
        yield from (f"{file.stem}.{column.name}: {column.type}" for column in pq.read_schema(file))


def metric_lines(text):
    for family in text_string_to_metric_families(text):
        yield from (f"{sample.name}{{{','.join(sorted(sample.labels))}}}" for sample in family.samples)


def describe(folder, app, recalculate, dashboard_of):
    plant, oil = folder / "plant", folder / "oil"
    write_plant(plant)
    examples.write_example(oil, "oil-piping")
    recalculate(plant)
    summaries = [recalculate(plant, force=True), recalculate(oil)]
    with dashboard_of(plant) as client:
        replies = {route: client.get(route) for route in ROUTES}
    bodies = {route: reply.text for route, reply in replies.items() if reply.status_code == 200}
    public = {name: getattr(sojourn, name) for name in sojourn.__all__} | {"recalculate": recalculate}
    names = {
        "library": public,
        "commands": command_lines(app),
        "routes": [
            *bodies,
            *(path for route in ("/health", "/projects.json") for path in key_paths(json.loads(bodies[route]), route)),
        ],
        "metrics": metric_lines(bodies["/metrics"]),
        "summary": (path for summary in summaries for path in key_paths(summary, "summary")),
        "columns": columns_in(plant / "results"),
        "system.yaml": setting_paths(sojourn.Model),
    }
    return {
        "arguments": {name: arguments_of(one) for name, one in public.items() if inspect.isfunction(one)},
        "names": {kind: sorted(set(found)) for kind, found in names.items()},
    }
