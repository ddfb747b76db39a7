"""The check that the laws in use expect about as many failures as the records show."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scipy.special import gammainc, gammaincc

from sojourn.errors import listed
from sojourn.estimation.lives.cells import place_of
from sojourn.model.schema import Model
from sojourn.notices import Notice, Severity

_FALSE_ALARMS = 0.01  # The chance of one in a run, however many parts it has.
_TIMES_APART = 1.25  # A smaller ratio is harmless, however significant many failures make it.


@dataclass(frozen=True)
class Tally:
    """The failures seen and expected over the recorded exposure, at one level."""

    components: tuple[str, ...]
    level: int
    seen: float
    expected: float
    by_expert: bool
    """Whether an expert's value bears on the laws."""

    def disagrees(self, chance: float) -> bool:
        """By the nearer tail of the Poisson law."""
        if self.seen > _TIMES_APART * self.expected:
            return bool(gammainc(self.seen, self.expected) < chance / 2)
        return self.expected > _TIMES_APART * self.seen and bool(gammaincc(self.seen + 1, self.expected) < chance / 2)


def failures_disagree(model: Model, tallies: Sequence[Tally]) -> Iterator[Notice]:
    """Each part is tested, and then their sum, in which small faults add up."""
    if model.estimator == "pessimistic":  # It expects too many on purpose.
        tallies = [tally for tally in tallies if tally.expected < tally.seen]
    by_level = ([tally for tally in tallies if tally.level == level] for level in model.levels)
    sums = [_summed(parts) for parts in by_level if len(parts) > 1]
    chance = _FALSE_ALARMS / max(len(tallies) + len(sums), 1)
    apart = [part for part in tallies if part.disagrees(chance)] or [whole for whole in sums if whole.disagrees(chance)]
    if not apart:
        return
    worst = max(apart, key=lambda tally: abs(tally.seen - tally.expected))
    level = f" (level {worst.level})" if len(model.levels) > 1 else ""
    cause = (
        f"The laws in use expect {worst.expected:,.{1 if worst.expected >= 1 else 3}f} failures of "
        f"{listed(worst.components)}{level} in the time on record, and the records show {worst.seen:,.0f}. "
        f"So the lives given here are probably too {'long' if worst.seen > worst.expected else 'short'}."
    )
    names = list(dict.fromkeys(name for tally in apart for name in tally.components))
    if others := [name for name in names if name not in worst.components]:
        cause += f" They disagree for {listed(others)} too."
    yield Notice("failures-disagree", Severity.DECISION, place_of(names), cause, _remedy(model, worst))


def _summed(tallies: Sequence[Tally]) -> Tally:
    return Tally(
        components=tuple(name for tally in tallies for name in tally.components),
        level=tallies[0].level,
        seen=sum(tally.seen for tally in tallies),
        expected=sum(tally.expected for tally in tallies),
        by_expert=any(tally.by_expert for tally in tallies),
    )


def _remedy(model: Model, tally: Tally) -> str:
    if not tally.by_expert:
        return (
            "The fitted law is the likely cause: the records may mix kinds of part, or give wrong ages. "
            f"Check them, or set `distribution: exponential` under {place_of(tally.components)}."
        )
    if model.estimator == "expert":
        setting = "set `estimator: blended` to let the records count"
    elif model.estimator == "blended":
        setting = "lower `expert_weight`"
    else:
        setting = "remove it"
    missing = " Check too that all failures are on record." if tally.seen < tally.expected else ""
    return f"The expert's value is the likely cause. Check its unit against `time_unit`, or {setting}.{missing}"
