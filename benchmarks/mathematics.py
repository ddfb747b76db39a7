"""The library against RePyability and SurPyval, and against itself at ten times the size."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import surpyval
from repyability import NonRepairableRBD

import sojourn
from benchmarks.measure import Row, best_of
from sojourn.model.fields import RawMap

Members = dict[str, object]
"""The peer's parts or diagrams, by name."""
Lines = dict[str, dict[str, float]]
_STAGES = [
    (1, [(176, 161)] * 2),
    (1, [(717, 161)] * 2),
    (2, [(360, 170), (360, 170), (360, 140)]),
]
"""Oil piping in z4. For S1, S2 and S3: the lines needed, and each line's pipes with their mean life."""


def _piping(scale: int) -> list[tuple[int, Lines]]:
    random = np.random.default_rng(0)
    return [
        (
            needed,
            {
                f"line {stage}.{line}": {
                    f"part {stage}.{line}.{at}": random.uniform(0.9, 1.1) / life
                    for at, life in enumerate(([pipe_life] * pipes + [60] * 2) * scale)
                }
                for line, (pipes, pipe_life) in enumerate(lines)
            },
        )
        for stage, (needed, lines) in enumerate(_STAGES)
    ]


def _our_piping(stages: list[tuple[int, Lines]], times: Any) -> tuple[Any, float]:
    blocks = {name: {"series": list(parts)} for _, lines in stages for name, parts in lines.items()}
    rates = {part: rate for _, lines in stages for parts in lines.values() for part, rate in parts.items()}
    life = sojourn.system_life({"series": [{"at_least": k, "of": list(lines)} for k, lines in stages]}, rates, blocks)
    return life.reliability(times), life.mean


def _their_series(members: Members) -> Any:
    chain = ["in", *members, "out"]
    return NonRepairableRBD(list(zip(chain, chain[1:], strict=False)), members)


def _their_vote(needed: int, members: Members) -> Any:
    edges = [edge for name in members for edge in (("in", name), (name, "out"))]
    return NonRepairableRBD(edges, members, k={"out": needed})


def _their_parts(rates: dict[str, float]) -> Members:
    return {name: surpyval.Exponential.from_params([rate]) for name, rate in rates.items()}


def _their_piping(stages: list[tuple[int, Lines]], times: Any) -> tuple[Any, float]:
    votes = [
        _their_vote(k, {name: _their_series(_their_parts(parts)) for name, parts in lines.items()})
        for k, lines in stages
    ]
    system = _their_series({f"S{at}": vote for at, vote in enumerate(votes)})
    return system.sf(times), system.mean()


def _our_vote(rates: dict[str, float], times: Any) -> tuple[Any, float]:
    life = sojourn.system_life({"at_least": 50, "of": list(rates)}, rates)
    return life.reliability(times), life.mean


def _their_half(rates: dict[str, float], times: Any) -> tuple[Any, float]:
    system = _their_vote(50, _their_parts(rates))
    return system.sf(times), system.mean()


def _against(work: str, ours: Any, peer: str, theirs: Any, faster: float, tolerance: float) -> Row:
    (our_time, our_answer), (their_time, their_answer) = best_of(7, ours), best_of(3, theirs)
    for one, other in zip(our_answer, their_answer, strict=True):
        np.testing.assert_allclose(one, other, rtol=tolerance, atol=1e-12)
    return Row(work, our_time, peer, their_time, 1 / faster)


def _ring(states: int) -> RawMap:
    """Each state has its own rates, and leads to the next two."""
    names = [f"z{at}" for at in range(states)]
    step = {"probability": 0.5, "mean": 0.01}
    return {
        "components": {"part": {"rate": {name: 1 + at / states for at, name in enumerate(names)}}},
        "states": {name: {"structure": {"at_least": 2, "of": [{"part": 3}]}, "bounds": [0, 0.3]} for name in names},
        "operation": {
            "transitions": {name: {names[at - 1]: step, names[at - 2]: step} for at, name in enumerate(names)}
        },
    }


def _summarise(model: RawMap) -> Any:
    return sojourn.analyse(sojourn.load_model(model)).summary


def rows() -> Iterator[Row]:
    random, times, piping = np.random.default_rng(0), np.linspace(0, 2, 1000), _piping(1)
    calls = partial(_our_piping, piping, times), "RePyability", partial(_their_piping, piping, times)
    yield (small := _against("oil piping z4, 2,880 unequal parts", *calls, 20, 1e-8))
    rates = {f"part {at}": rate for at, rate in enumerate(random.uniform(0.5, 1.5, 100).tolist())}
    calls = partial(_our_vote, rates, times), "RePyability", partial(_their_half, rates, times)
    yield _against("50 out of 100 unequal parts", *calls, 3, 1e-8)

    lives = 100 * random.weibull(1.8, 1_000_000)
    limits = 100 * (7 / 3) ** (1 / 1.8) * random.weibull(1.8, len(lives))  # 30% of them come first.
    time, failed = np.minimum(lives, limits), lives <= limits

    def our_fit() -> tuple[Any, ...]:
        fit = sojourn.fit_weibull(time, failed)
        return fit.scale, fit.shape, fit.scale_bounds, fit.shape_bounds

    def their_fit() -> tuple[Any, ...]:
        fit = surpyval.Weibull.fit(time, (~failed).astype(int))
        return *fit.params, fit.param_cb("alpha"), fit.param_cb("beta")

    yield _against("Weibull fit with bounds, a million lifetimes", our_fit, "SurPyval", their_fit, 10, 1e-4)
    yield Row("28,800 parts", best_of(3, partial(_our_piping, _piping(10), times))[0], "2,880 parts", small.ours, 12)
    few, many = (best_of(2, partial(_summarise, _ring(states)))[0] for states in (18, 180))
    yield Row("the whole analysis of 180 states", many, "18 states", few, 12)
