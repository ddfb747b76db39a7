"""What the joining of events tells of the records."""

from collections import Counter
from collections.abc import Iterator

from sojourn.errors import listed, quoted
from sojourn.notices import Notice, Severity
from sojourn.records.events.joined import Joined

NO_WINDOW = Notice(
    "events-without-window",
    Severity.DECISION,
    "sources.events.observed",
    "There is no log and no full observation window, so a unit counts only from its first "
    "installation or replacement to the last event on record.",
    "Set sources.events.observed: {from: DATE, to: DATE}, or give each asset its `from` and `to` in inbox/assets.",
)
SHORT_SPAN = Notice(
    "events-span-part-of-log",
    Severity.DECISION,
    "sources.events.observed",
    "The events span under half of the log, and the rest counts as time without failure.",
    "If the records cover less than the log does, set sources.events.observed: {from: DATE, to: DATE}.",
)
REGISTER_INFERRED = Notice(
    "register-inferred",
    Severity.WARNING,
    "inbox/events",
    "Each asset's events begin with the installation of one kind of part and name no other, so it is "
    "taken to hold only that kind.",
    "To confirm or change this, list each asset's parts in a register in inbox/assets.",
)


def never_mentioned(silent: list[str]) -> Notice:
    return Notice(
        "component-never-mentioned",
        Severity.WARNING,
        "sources.events.covers",
        f"The events never mention {listed(silent)}, which is taken as time without failure.",
        "If the records don't cover some components, list those that they do under sources.events.covers.",
    )


def in_both_tables(both: list[str]) -> Notice:
    return Notice(
        "lifetimes-and-events",
        Severity.WARNING,
        "inbox/events",
        f"{listed(both)}: both lifetimes and events count.",
        "Check that they are not the same parts.",
    )


def not_in_the_log(unlogged: list[str]) -> Notice:
    return Notice(
        "assets-not-in-log",
        Severity.WARNING,
        "inbox/assets",
        f"The log lacks assets of the register, so they have no time at risk: {listed(map(quoted, unlogged))}.",
    )


def more_units(component: str, named: int, stated: float) -> Notice:
    return Notice(
        "more-units-than-stated",
        Severity.WARNING,
        "inbox/events",
        f"The events name up to {named} units of {component} on one asset, and the model or the register has "
        f"{stated:.0f}. All count as at risk, unless `installed` and `removed` events say when they were.",
    )


def of_placing(joined: Joined) -> Iterator[Notice]:
    if joined.shared.total():
        yield Notice(
            "failures-dated-by-day",
            Severity.WARNING,
            "inbox/events",
            f"Some failures have a date and no time of day ({_counts(joined.shared)}), so each is shared among the "
            "states of its day. Where the days are alike, the states can't be told apart and get one pooled rate.",
            "If the records have the time of day, map it with the date under sources.events.columns.time.",
        )
    if joined.late.total():
        yield Notice(
            "failures-stamped-late",
            Severity.INFO,
            "inbox/events",
            f"Some failures are stamped soon after their part went out of use ({_counts(joined.late)}), and count for "
            "the state that last used it.",
        )
    if joined.paired.total():
        yield Notice(
            "failures-seen-twice",
            Severity.INFO,
            "inbox/events",
            f"Some failures are both an event and an entry into a `fails_on` state ({_counts(joined.paired)}), and "
            "count once.",
        )


def _counts(failures: Counter[str]) -> str:
    return listed(f"{count:,} of {name}" for name, count in failures.most_common() if count)
