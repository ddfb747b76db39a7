"""How long each asset had spent in each state by given moments.

A batch of visits is looked into only for the moments that fall within it. For all later ones, its totals serve.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.records.log.batches import VisitBatch
from sojourn.records.log.rows import Columns, run_ends, run_starts
from sojourn.records.register import DAWN

_NO_STATE = -1


@dataclass(frozen=True)
class Clock:
    """One row for each moment."""

    elapsed: Array
    """Microseconds in each state before it."""
    last_in: Array
    """The latest instant up to it in each state, or DAWN."""
    before: Array
    """The state up to it, or −1."""
    after: Array
    """The state from it on, or −1."""


def read_clock(assets: Array, moments: Array, batches: Iterable[VisitBatch], states: int) -> Clock:
    points, size = _Points(assets, moments), len(moments)
    elapsed, last_in = np.zeros((size, states), dtype=np.int64), np.full((size, states), DAWN)
    clock = Clock(elapsed, last_in, *np.full((2, size), _NO_STATE, np.int16))
    # For each asset, the totals of the batches so far, and the first of its points that has not been given those.
    spent, latest = np.zeros((len(points.assets), states), np.int64), np.full((len(points.assets), states), DAWN)
    due = points.firsts.copy()

    def give_totals(owners: Array, stops: Array) -> None:
        rows, owner = points.between(due[owners], stops)
        elapsed[rows] += spent[owners[owner]]
        last_in[rows] = np.maximum(last_in[rows], latest[owners[owner]])
        due[owners] = stops

    for batch in batches:
        totals = batch.worked_out(_totals, np.array(states))
        owners = points.assets.get_indexer(totals["asset"])
        totals, owners = {name: values[owners >= 0] for name, values in totals.items()}, owners[owners >= 0]
        firsts, stops = points.first_from(owners, totals["start"]), points.first_from(owners, totals["end"] + 1)
        give_totals(owners, stops)
        rows, _ = points.between(firsts, stops)
        if len(rows):
            _add(clock, rows, batch.worked_out(_readings, assets[rows], moments[rows], np.array(states)))
        spent[owners] += totals["elapsed"]
        latest[owners] = np.maximum(latest[owners], totals["last_in"])
    give_totals(np.arange(len(due)), points.stops)
    return clock


class _Points:
    """In the order of their assets and moments."""

    def __init__(self, assets: Array, moments: Array) -> None:
        codes, names = pd.factorize(assets)
        by_moment = np.argsort(moments, kind="stable")
        narrow = codes.astype(np.min_scalar_type(len(names)))  # Narrow integers sort in linear time.
        self._order = by_moment[np.argsort(narrow[by_moment], kind="stable")]
        self._moments, sizes = moments[self._order], np.bincount(codes, minlength=len(names))
        self.assets, self.stops = pd.Index(names), np.cumsum(sizes)
        self.firsts = self.stops - sizes

    def first_from(self, owners: Array, instants: Array) -> Array:
        return _first_from(self._moments, self.firsts[owners], self.stops[owners], instants)

    def between(self, firsts: Array, stops: Array) -> tuple[Array, Array]:
        """The points in these ranges of the order, and the range that each is in."""
        sizes = stops - firsts
        ranges = np.repeat(np.arange(len(sizes)), sizes)
        return self._order[np.arange(len(ranges)) + (stops - np.cumsum(sizes))[ranges]], ranges


def _first_from(values: Array, firsts: Array, stops: Array, targets: Array) -> Array:
    """Bisects many sorted ranges at once: the first place in each whose value is its target or more, or its stop."""
    for _ in range(int((stops - firsts).max(initial=0)).bit_length()):
        middles = (firsts + stops) // 2
        is_below = (values.take(middles, mode="clip") < targets) & (firsts < stops)
        firsts, stops = np.where(is_below, middles + 1, firsts), np.where(is_below, stops, middles)
    return firsts


def _add(clock: Clock, rows: Array, readings: Columns) -> None:
    clock.elapsed[rows] += readings["elapsed"]
    clock.last_in[rows] = np.maximum(clock.last_in[rows], readings["last_in"])
    for states, found in ((clock.before, readings["before"]), (clock.after, readings["after"])):
        states[rows[found != _NO_STATE]] = found[found != _NO_STATE]


def _totals(visits: pd.DataFrame, states: Array) -> Columns:
    """For each asset: the `start` and `end` of its visits, and the clock at that end."""
    asset, start, end, state = (visits[name].to_numpy() for name in ("asset", "start", "end", "state"))
    heads = run_starts(asset)
    shape, lasting = (int(heads.sum()), int(states)), end > start
    cells = ((np.cumsum(heads) - 1) * shape[1] + state)[lasting]
    elapsed, last_in = np.zeros(shape, np.int64), np.full(shape, DAWN)
    np.add.at(elapsed.ravel(), cells, (end - start)[lasting])
    np.maximum.at(last_in.ravel(), cells, end[lasting])
    ends = {"start": start[heads], "end": end[run_ends(heads)]}
    return {"asset": asset[heads], **ends, "elapsed": elapsed, "last_in": last_in}


def _readings(visits: pd.DataFrame, assets: Array, moments: Array, states: Array) -> Columns:
    """The clock by these visits alone, at moments that lie within the span of their assets' visits."""
    asset, start, end, state = (visits[name].to_numpy() for name in ("asset", "start", "end", "state"))
    heads = np.flatnonzero(run_starts(asset))
    asset_index = pd.Index(asset[heads]).get_indexer(assets)
    head = heads[asset_index]
    row = _first_from(start, head, np.append(heads[1:], len(asset))[asset_index], moments + 1) - 1
    earlier = np.where((moments == start[row]) & (row > head), row - 1, row)
    elapsed, last_in = np.zeros((len(row), int(states)), np.int64), np.full((len(row), int(states)), DAWN)
    lasting = end > start
    for code in np.flatnonzero(np.bincount(state)):
        stays = np.flatnonzero((state == code) & lasting)
        first, stop = np.searchsorted(stays, heads)[asset_index], np.searchsorted(stays, row)
        sums = np.append(0, np.cumsum(end[stays] - start[stays]))
        elapsed[:, code] = sums[stop] - sums[first]
        last_in[stop > first, code] = end[stays[stop[stop > first] - 1]]
    reached = np.minimum(moments, end[row])
    begun = np.flatnonzero(reached > start[row])
    elapsed[begun, state[row[begun]]] += (reached - start[row])[begun]
    last_in[begun, state[row[begun]]] = reached[begun]
    return {
        "elapsed": elapsed,
        "last_in": last_in,
        "before": np.where((start[earlier] < moments) & (moments <= end[earlier]), state[earlier], _NO_STATE),
        "after": np.where(moments < end[row], state[row], _NO_STATE),
    }
