"""The operation log."""

from sojourn.model.schema import Model
from sojourn.records.rules.kinds import FIX, Filled, NotBefore, SuiteRule, in_the_model
from sojourn.records.rules.table import Column, Holds, Table

_EMPTY_STATE = (
    'Under sources.operations, set `unknown: [""]` if the state is then not known, '
    'or `ignore: [""]` if the state before goes on.'
)


def _rules(model: Model) -> list[SuiteRule]:
    return [
        Filled("asset"),
        Filled("state", _EMPTY_STATE),
        Filled("start"),
        in_the_model("operations", "state", model.states),
        NotBefore("end", "start", f"puts the end before the start. {FIX}"),
    ]


OPERATIONS = Table(
    "operations",
    columns=(
        Column("asset", Holds.NAME, default=""),
        Column("state", Holds.NAME, shows_decimal_mark=True),  # It may be a measurement, which bands turn into states.
        Column("start", Holds.DATE),
        Column("end", Holds.DATE),
        Column("duration", Holds.LENGTH, kept=False),
        Column("next", Holds.NAME, kept=False),
    ),
    rules=_rules,
)
