"""The register of assets."""

from sojourn.model.schema import Model
from sojourn.records.rules.kinds import FIX, Between, Filled, NotBefore, SuiteRule, in_the_model
from sojourn.records.rules.table import Column, Holds, Table

WINDOW_IN_ORDER = NotBefore("to", "from", f"is before the start of the observation window. {FIX}")
"""It also holds of `to` as it is written, before a bare date is carried to the end of its day."""


def _rules(model: Model) -> list[SuiteRule]:
    return [
        Filled("asset"),
        in_the_model("assets", "component", ["", *model.components]),
        Between("count", 0, 1e9, f"is not a count from 0 to 1e9. {FIX}"),
        WINDOW_IN_ORDER,
    ]


ASSETS = Table(
    "assets",
    columns=(
        Column("asset", Holds.NAME),
        Column("component", Holds.NAME, default=""),
        Column("count", Holds.WHOLE_NUMBER),
        Column("from", Holds.DATE),
        Column("to", Holds.DATE),
    ),
    rules=_rules,
)
