"""The rows of the tables `curves` and `sojourn_curves`."""

from collections.abc import Iterator, Mapping

import numpy as np

from sojourn.arrays import Array
from sojourn.estimation.operation.sojourn_fits import Transition
from sojourn.model.shares import in_service
from sojourn.results.findings import Findings
from sojourn.structure.life import Life
from sojourn.summary import Summary
from sojourn.summary.curves import CurvePoint
from sojourn.summary.reading import known

_STEP = 1e-5
"""Relative, to each side, for the central difference."""


def life_curves(findings: Findings, summary: Summary) -> Iterator[CurvePoint]:
    if findings.sections & {"system", "optimal", "states"}:
        yield from _papers_curves(findings, summary)
    if switching := summary.get("switching"):
        yield from _switching_curves(findings, switching["risk_time"] or 0.0)


def _switching_curves(findings: Findings, risk_time: float) -> Iterator[CurvePoint]:
    for level, solution in findings.switched.solutions.items():
        life, unstressed = solution.life.curve, findings.switched.unstressed.get(level)
        times = _times(life.mean + 3 * life.sd, risk_time)
        points = _points(life, times, curve="switching", state=None, level=level)
        without = _intensities(unstressed, times).tolist() if unstressed else [0.0] * len(times)
        for point, intensity in zip(points, without, strict=True):
            yield {**point, "impact_coefficient": point["intensity"] / intensity if intensity > 0 else None}


def _times(end: float, risk_time: float) -> Array:
    """Dense up to three times τ."""
    return np.union1d(np.linspace(0, end, 121), np.linspace(0, min(3 * risk_time, end), 61))


def _papers_curves(findings: Findings, summary: Summary) -> Iterator[CurvePoint]:
    """Today's and the optimal curves share their times."""
    system = findings.system
    mixes = {"system": in_service(findings.model, findings.process.shares), "optimal": findings.optimum.shares}
    risk_times = [known(figures["risk_time"]) for figures in (summary["system"], summary["optimal"]) if figures]
    for level in findings.model.levels:
        wholes = {name: life for name, shares in mixes.items() if (life := system.mixture(shares, level))}
        end = max((life.mean + 3 * life.sd for life in wholes.values()), default=0.0)
        times = _times(end, max(risk_times, default=0))
        for name, whole in wholes.items():
            yield from _points(whole, times, curve=name, state=None, level=level)
        for state in system.diagrams:
            if in_state := system.lives.get((state, level)):
                state_times = np.linspace(0, in_state.mean + 4 * in_state.sd, 61)
                yield from _points(in_state, state_times, curve="state", state=state, level=level)


def _intensities(life: Life, times: Array) -> Array:
    """The ageing intensity λ(t) = −R′(t)/R(t), by a central difference."""
    off_zero = np.maximum(times, times[1] * 1e-6)
    before, after = off_zero * (1 - _STEP), off_zero * (1 + _STEP)
    all_works, all_fails = life.curve(np.concatenate([times, before, after]))
    works, works_before, works_after = np.split(all_works, 3)
    _, fails_before, fails_after = np.split(all_fails, 3)
    # The smaller of the two chances holds more digits.
    fall = np.where(works > 0.5, fails_after - fails_before, works_before - works_after)
    return fall / (after - before) / np.where(works > 0, works, np.nan)


def _points(life: Life, times: Array, *, curve: str, state: str | None, level: int) -> Iterator[CurvePoint]:
    works, fails = life.curve(times)
    columns = times.tolist(), works.tolist(), fails.tolist(), _intensities(life, times).tolist()
    for time, reliability, risk, intensity in zip(*columns, strict=True):
        yield CurvePoint(
            curve=curve,
            state=state,
            level=level,
            time=time,
            reliability=reliability,
            risk=risk,
            intensity=intensity,
            impact_coefficient=None,
        )


def sojourn_curves(findings: Findings) -> Iterator[Mapping[str, object]]:
    """H_bl(t), and with no `to` H_b(t) = Σ p_bl H_bl(t)."""
    if "transitions" not in findings.sections:
        return
    states, probabilities = findings.process.states, findings.process.probabilities
    for b, origin in enumerate(states):
        laws = {to: findings.sojourn_fits.laws[Transition(b, to)] for to in np.flatnonzero(probabilities[b]).tolist()}
        if not laws:
            continue
        times = np.linspace(0, max(chosen.law.quantile(np.array([0.995]))[0] for chosen in laws.values()), 51)
        mixture = np.zeros(len(times))
        for to, chosen in laws.items():
            chances = chosen.law.cdf(times)
            mixture += probabilities[b, to] * chances
            yield from _sojourn_points(origin, states[to], chosen.family, times, chances)
        yield from _sojourn_points(origin, None, "mixture", times, mixture)


def _sojourn_points(
    origin: str, target: str | None, family: str, times: Array, chances: Array
) -> Iterator[Mapping[str, object]]:
    for time, chance in zip(times.tolist(), chances.tolist(), strict=True):
        yield {"from": origin, "to": target, "distribution": family, "time": time, "probability": chance}
