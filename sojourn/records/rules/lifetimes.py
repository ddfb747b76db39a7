"""Lifetimes. In every form `failed` is read as 1 or 0, and `failures` is empty unless the row counts them."""

from sojourn.model.schema import Model
from sojourn.records.rules.kinds import FIX, Between, Filled, Never, NotBefore, OneOf, SuiteRule, in_the_model
from sojourn.records.rules.table import Column, Holds, Table

COLUMNS = "sources.lifetimes.columns"
INSPECTIONS = "sources.lifetimes.inspections"
MODES = "sources.lifetimes.modes"
OUTCOMES = "sources.lifetimes.outcomes"
LONGEST, MOST_PARTS = 1e100, 1e12  # Larger values mark a missing one, and their sums could overflow.


def _rules(model: Model) -> list[SuiteRule]:
    top = model.reliability_states
    return [
        Filled("component"),
        Filled("time"),
        Filled("failed", f'Fill it in, or list "" under {OUTCOMES}.survived.'),
        in_the_model("lifetimes", "component", model.components),
        in_the_model("lifetimes", "state", ["", *model.states]),
        Between("level", 1, top, f"is not a level from 1 to {top}. Correct it, or reliability_states."),
        Between("entry", 0, LONGEST, f"is negative or absurdly large. {FIX}"),
        Between("time", 0, LONGEST, f"is negative or absurdly large. {FIX}"),
        NotBefore("time", "entry", f"is below the age at entry. {FIX}"),
        Between("after", 0, LONGEST, f"is negative or absurdly large. {FIX}"),
        NotBefore("time", "after", f"is below `after`, the age at which the part was last seen sound. {FIX}"),
        OneOf("failed", (0.0, 1.0), f"is neither true (1) nor false (0). {FIX}"),
        Between("count", 1, MOST_PARTS, f"is not a count from 1 to 1e12. {FIX}"),
        Between("failures", 0, MOST_PARTS, f"is not a count from 0 to 1e12. {FIX}"),
    ]


LIFETIMES = Table(
    "lifetimes",
    columns=(
        Column("component", Holds.NAME),
        Column("state", Holds.NAME, default=""),
        Column("level", Holds.WHOLE_NUMBER, default=1, shows_decimal_mark=False),
        Column("time", Holds.LENGTH),
        Column("failed", Holds.OUTCOME),
        Column("entry", Holds.LENGTH, default=0.0),
        Column("count", Holds.WHOLE_NUMBER, default=1),
        Column("post", Holds.NAME, default=""),
        Column("recorded", Holds.DATE),
        Column("censored", Holds.OUTCOME, kept=False),
        Column("failures", Holds.WHOLE_NUMBER),
        Column("installed", Holds.DATE),
        Column("ended", Holds.DATE),
        Column("after", Holds.LENGTH),
        Column("mode", Holds.NAME, default=""),
    ),
    rules=_rules,
    reading_rules=(
        Never(
            "failures",
            lambda rows: (rows["failures"] > 0) & (rows["time"] == rows["entry"]),
            problem="came in no time at risk. Correct the time in the file.",
            demand="must come in some time at risk",
        ),
        Never(
            "failures",
            lambda rows: rows["after"].notna() & (rows["failures"] > rows["count"]),
            problem=f"is more than `count`, the parts that were inspected. {FIX}",
            demand="must not be more than count",
        ),
        NotBefore("ended", "installed", f"is before `installed`. {FIX}"),
        Never(
            "ended",
            lambda rows: rows["installed"].notna() & rows["ended"].isna() & (rows["failed"] == 1),
            problem="is empty, though the part failed. Give the date of the failure.",
            demand="must be a date, as the part failed",
        ),
    ),
)
