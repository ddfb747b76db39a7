"""The one unit in which each quantity is shown: one for lives, one for sojourns and one for repairs."""

from dataclasses import dataclass, replace
from statistics import median

from sojourn.report.text_table import EMPTY
from sojourn.results.figures.leading import Figure, FigureSet
from sojourn.summary import Summary
from sojourn.summary.reading import critical_life
from sojourn.units import figure, is_time, ratio, readable_unit, singular

UNMOVED = 0.0005  # A smaller relative change doesn't show in three significant digits.


@dataclass(frozen=True)
class Scale:
    """From the summary's unit for a quantity to the one that is shown."""

    unit: str
    factor: float = 1.0

    @classmethod
    def suiting(cls, typical: float | None, unit: str) -> "Scale":
        if not typical or not is_time(unit):
            return cls(unit)
        better = readable_unit(typical, unit)
        return cls(better, ratio(unit, better))

    @property
    def singular_unit(self) -> str:
        return singular(self.unit)

    def number(self, value: float | None, digits: int = 3) -> str:
        return EMPTY if value is None else figure(value * self.factor, digits)

    def rate(self, value: float | None) -> str:
        """A rate per unit of the summary, as text per shown unit."""
        return EMPTY if value is None else figure(value / self.factor)

    def text(self, value: float | None) -> str:
        if value is None:
            return EMPTY
        number = self.number(value)
        return f"{number} {self.unit.removesuffix('s') if number == '1' else self.unit}"

    def between(self, interval: list[float] | None) -> str:
        return f"{' to '.join(map(self.number, interval))} {self.unit}" if interval else EMPTY


@dataclass(frozen=True)
class ShownUnits:
    lives: Scale
    """Also for τ, ages, times at risk and the parts' rates."""
    sojourns: Scale
    repairs: Scale
    """Also for outages and time down."""

    def of_time(self, is_downtime: bool) -> Scale:
        return self.repairs if is_downtime else self.lives

    def restate(self, estimate: Figure) -> Figure:
        """From the summary's unit to the shown one. Only times change."""
        if estimate.kind != "time":
            return estimate
        scale = self.of_time(estimate.is_downtime)
        value = None if estimate.value is None else estimate.value * scale.factor
        interval = [end * scale.factor for end in estimate.interval] if estimate.interval else None
        return replace(estimate, value=value, interval=interval, unit=scale.unit)

    def restated(self, figures: FigureSet) -> FigureSet:
        return replace(figures, figures=[self.restate(estimate) for estimate in figures.figures])


def shown_units(summary: Summary) -> ShownUnits:
    """For each quantity, the largest unit in which its typical value comes to 2 or more."""
    unit = summary["time_unit"]
    sojourns = [length for state in summary["states"].values() if (length := state["mean_sojourn"])]
    return ShownUnits(
        lives=Scale.suiting(_typical_life(summary), unit),
        sojourns=Scale.suiting(median(sojourns) if sojourns else None, summary["sojourn_unit"]),
        repairs=Scale.suiting(_typical_repair(summary), unit),
    )


def model_units(summary: Summary) -> ShownUnits:
    """As system.yaml states them."""
    return ShownUnits(Scale(summary["time_unit"]), Scale(summary["sojourn_unit"]), Scale(summary["time_unit"]))


def _typical_life(summary: Summary) -> float | None:
    repairable, whole = summary.get("repairable"), summary.get("switching") or summary["system"]
    if repairable and repairable["mean_time_to_outage"]:
        return repairable["mean_time_to_outage"]
    if whole:
        return whole["mean_life"][summary["critical_state"] - 1]
    lives = [life for state in summary["states"].values() if (life := critical_life(summary, state))]
    return median(lives) if lives else None


def _typical_repair(summary: Summary) -> float | None:
    if not (repairable := summary.get("repairable")):
        return None
    return repairable["mean_outage"] or max((row["mean"] for row in repairable["repairs"]), default=None)
