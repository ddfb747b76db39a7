"""Goes through the versions of a rewritten log or list of events, and settles what each replaces of the earlier."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity
from sojourn.storage.current_rows import standing_rows
from sojourn.storage.holdings import ALWAYS, Holding, Span, merged_spans, outside
from sojourn.storage.landed import DATE_COLUMN, Landed, instants
from sojourn.storage.ledger import Version
from sojourn.storage.rewrites import Cover, Rewrite
from sojourn.tasks.collection.exports import is_told_from_rows, judge_export, outline
from sojourn.units import iso


def whole_holding(version: Version, folder: Path) -> Holding:
    """The version's rows, with none replaced yet."""
    landed = Landed.load(folder)
    assert landed
    return Holding(version, folder, landed, replaced=[], newest=True, number=version.number)


def with_replacements(holdings: Mapping[int, Holding], verdicts: Sequence[Rewrite]) -> list[Holding]:
    """The readable versions of one file, oldest first, each with the spans that later ones replace.

    `holdings` is by number, and may lack the versions that are wholly replaced.
    """
    found: list[Holding] = []
    covered: list[Span] = []
    for verdict in reversed(verdicts):
        holding = holdings.get(verdict.number)
        if holding and not holding.landed.refusal:
            found.append(replace(holding, replaced=covered, newest=not found))
        if spans := verdict.cover.spans(holding.landed if holding else None):
            covered = merged_spans(covered + spans)
    return found[::-1]


def judge_rewrites(
    model: Model, holdings: Mapping[int, Holding], known: list[Rewrite], keys: Mapping[int, str]
) -> list[Rewrite]:
    """The verdicts on all the versions of one file. `keys` has, oldest first, the one or more that `known` lacks."""
    due = [holdings[number] for number in keys]
    earlier = _EarlierVersions(model, with_replacements(holdings, known), known, due)
    verdicts = [*known, *(Rewrite(new.number, keys[new.number], *earlier.followed_by(new)) for new in due)]
    return _marked_as_replaced(holdings, verdicts)


class _EarlierVersions:
    """What the versions so far hold, as far as it bears on those that are `due`."""

    def __init__(self, model: Model, holdings: list[Holding], known: list[Rewrite], due: list[Holding]) -> None:
        version = due[0].version
        self._stated = getattr(model.sources, version.table).for_file(version.name).export
        self._compares_rows = is_told_from_rows(model, version)
        self._window_start = max((verdict.cover.span[0] for verdict in known if verdict.cover.span), default=-ALWAYS)
        """A window never moves back, so one mistyped year can't make it replace what has rolled out."""
        self._earliest: dict[str, int] = {}
        """Each asset's first instant in any version."""
        self._last_start: dict[str, int] = {}
        """And in the last version that has it."""
        since = min((holding.landed.first_instant for holding in due if holding.landed.spans), default=ALWAYS)
        in_reach = [
            file for file in holdings if self._compares_rows and file.landed.spans and file.extent.last >= since
        ]
        self._rows = pd.concat([outline(holding, since) for holding in in_reach]) if in_reach else None
        for holding in holdings:
            self._note_starts(holding.landed)

    def followed_by(self, holding: Holding) -> tuple[Cover, Notice | None]:
        """What the next version replaces, and what to tell of it. It then counts among the earlier ones."""
        if not holding.landed.spans:
            return Cover(), None
        notice = None
        if self._stated == "changes":
            cover = Cover()
        elif self._stated == "rolling":
            self._window_start = _first_row_from(self._window_start, holding)
            is_of_earlier_time = holding.landed.last_instant < self._window_start
            cover = Cover(by_asset=True) if is_of_earlier_time else Cover((self._window_start, ALWAYS))
        elif self._compares_rows:
            cover, notice = self._compared(holding)
        else:
            cover = Cover(by_asset=True)
        if cover.by_asset:
            notice = self._reaching_back(holding) or notice
        self._note_starts(holding.landed)
        return cover, notice

    def _compared(self, holding: Holding) -> tuple[Cover, Notice | None]:
        new = outline(holding)
        held = new[:0] if self._rows is None else self._rows
        cover, notice = judge_export(holding, new, held, min(self._earliest.values(), default=ALWAYS))
        stays = outside(cover.spans(holding.landed), held["asset"].to_numpy(), held["time"].to_numpy())
        self._rows = pd.concat([held[stays], new])
        return cover, notice

    def _note_starts(self, landed: Landed) -> None:
        for asset, (first, _) in landed.spans.items():
            self._earliest[asset] = min(first, self._earliest.get(asset, first))
            self._last_start[asset] = first

    def _reaching_back(self, holding: Holding) -> Notice | None:
        """One mistyped date makes a rolling export cover, and so replace, the history that had rolled out of it."""
        starts = {asset: first for asset, (first, _) in holding.landed.spans.items() if asset in self._last_start}
        back = [first for asset, first in starts.items() if max(first, self._earliest[asset]) < self._last_start[asset]]
        if not back:
            return None
        path = holding.version.path
        cause = (
            f"{path} now reaches back to {iso(min(back))[:10]}, further than it did, and replaces the stored rows "
            "from then on."
        )
        remedy = "If that date is a mistake, use `sojourn retract --newest` on it first."
        return Notice("export-reaches-back", Severity.DECISION, path, cause, remedy)


def _first_row_from(instant: int, holding: Holding) -> int:
    """When its first row from that instant on is, or with none, that instant."""
    if holding.landed.first_instant >= instant:
        return holding.landed.first_instant
    date_column = DATE_COLUMN[holding.version.table]
    dates = instants(standing_rows(holding, ["asset", date_column], instant)[date_column])
    return int(dates.min()) if len(dates) else instant


def _marked_as_replaced(holdings: Mapping[int, Holding], verdicts: list[Rewrite]) -> list[Rewrite]:
    """Where the next version alone replaces one, that is noted, as it holds whatever becomes of those after."""
    readable, covers = with_replacements(holdings, verdicts), {verdict.number: verdict.cover for verdict in verdicts}
    replaced_by = {}
    for holding, following in zip(readable, readable[1:], strict=False):
        if holding.is_wholly_replaced:
            by_the_next = replace(holding, replaced=covers[following.number].spans(following.landed))
            replaced_by[holding.number] = (following if by_the_next.is_wholly_replaced else readable[-1]).number
    return [replace(old, replaced_by=old.replaced_by or replaced_by.get(old.number)) for old in verdicts]
