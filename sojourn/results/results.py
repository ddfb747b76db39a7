"""Everything that one calculation finds, and its summary. docs/results.md describes each key."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sojourn import __version__
from sojourn.reliability.system import in_service
from sojourn.results.findings import Findings

if TYPE_CHECKING:
    import pandas as pd

SUMMARY_FORMAT = 1
Warnings = list[str]


@dataclass(frozen=True, repr=False)
class Results:
    """`summary` and `tables` are public."""

    findings: Findings
    run: dict[str, Any] = field(default_factory=dict)
    """What the caller knows of the run and its data: keys of the summary, and `warnings`."""

    def __repr__(self) -> str:
        return f"<Results for {self.findings.system.model.name}: see .summary and .tables>"

    @cached_property
    def summary(self) -> dict[str, Any]:
        model, process, doubt = self.findings.system.model, self.findings.process, self.findings.uncertainty
        today = self.findings.system.figures(in_service(model, process.shares))
        states = {
            name: {
                "label": state.label,
                "in_service": name in model.structures,
                **process.state_figures(name),
                "share_interval": doubt.shares.get(name),
                "total_time": process.shares[name] * model.horizon if process.shares else None,
                **self.findings.system.state_figures(name),
            }
            for name, state in model.states.items()
        }
        return plain(
            {
                "format": SUMMARY_FORMAT,
                "run_id": None,
                "name": model.name,
                "version": __version__,
                "simulated": model.simulated,
                "time_unit": model.time_unit,
                "sojourn_unit": model.sojourn_unit,
                "critical_state": model.critical_state,
                "permitted_risk": model.permitted_risk,
                "horizon": model.horizon,
                "currency": model.costs.currency if model.costs else None,
                **self.run,
                "warnings": [getattr(one, "message", one) for one in self._warnings(today is not None)],
                "system": today and {**today, "intervals": doubt.system},
                "optimal": self.findings.optimum.figures
                and {**self.findings.optimum.figures, "intervals": doubt.optimal},
                "states": states,
                "transitions": [
                    {**row, "distribution": family}
                    for row, (family, _) in zip(
                        process.transition_rows(), self.findings.sojourn_fits.laws.values(), strict=True
                    )
                ],
                "rates": self.findings.rates.rows(),
                "tests": self.findings.lifetime_checks.rows + self.findings.sojourn_fits.rows,
                "uniformity": self.findings.uniformity.rows,
                "uncertainty": doubt.overview,
                "importance": self.findings.importance.rows,
                "simulation": self.findings.simulation.figures,
                "what_if": self.findings.scenarios,
            }
        )

    @cached_property
    def tables(self) -> "dict[str, pd.DataFrame]":
        from sojourn.results.tables import tidy_tables

        return {name: table.to_pandas() for name, table in tidy_tables(self).items()}

    def _warnings(self, has_system: bool) -> Warnings:
        model, own = self.findings.system.model, []
        if not model.structures:
            own.append(
                "No state has a structure, so there is no reliability, risk or optimum: only the operation process."
            )
        elif self.findings.process.shares and not in_service(model, self.findings.process.shares):
            own.append("No time is spent in a state with a structure, so there are no figures for the whole system.")
        elif has_system and model.costs and not model.renewal:
            own.append("Availability, renewals and cost need `renewal: {mean: …}`. Only the instant ones are given.")
        steps = (
            self.findings.process,
            self.findings.rates,
            self.findings.lifetime_checks,
            self.findings.sojourn_fits,
            self.findings.optimum,
            self.findings.uncertainty,
        )
        found = [text for step in steps for text in step.warnings]
        return [
            *self.run.get("warnings", ()),
            *(notice.message for notice in self.findings.audit),
            *own,
            *found,
            *self.findings.uniformity.warnings,
            *self.findings.importance.warnings,
            *self.findings.simulation.warnings,
        ]


def plain(value: Any) -> Any:
    """As strict JSON holds it: Python's own types, and None for what isn't finite."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
