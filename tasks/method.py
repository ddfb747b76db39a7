"""Carries out the library's method in a run: its steps as tasks, its batches on the cluster, and the audit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

from sojourn.arrays import Mapper
from sojourn.audit.checks import RESULT_CHECKS
from sojourn.audit.facts import ResultFacts
from sojourn.audit.findings import audit
from sojourn.estimation.lives.rates import Rates
from sojourn.estimation.operation.process import Process
from sojourn.method import Executor
from sojourn.model.schema import Model
from sojourn.notices import Notice
from sojourn.records.evidence import Evidence
from sojourn.tasks.cluster import mapper_for
from sojourn.tasks.collection.gathering import Collection
from sojourn.tasks.intake import Intake
from sojourn.tasks.run import Run
from sojourn.tasks.step import step

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class RunExecutor(Executor):
    run: Run
    model: Model
    intake: Intake
    collection: Collection

    def step(self, function: Callable[P, T], name: str = "") -> Callable[P, T]:
        return step(function, name)

    def mapper(self, label: str) -> Mapper:
        return mapper_for(self.model, label)

    def audit(self, model: Model, evidence: Evidence, process: Process, rates: Rates) -> list[Notice]:
        return audit_estimates(self.run, self.intake, self.collection, process, rates)


@step
def audit_estimates(run: Run, intake: Intake, collection: Collection, process: Process, rates: Rates) -> list[Notice]:
    """Hold the estimates against the records."""
    facts = ResultFacts(collection.facts, process, rates, intake.notices, of_the_past=bool(run.as_of))
    return audit(RESULT_CHECKS, facts)
