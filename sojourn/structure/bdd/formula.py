"""A module with shared events as a Boolean formula of plain numbers, so that equal ones get one BDD."""

from typing import NamedTuple


class Rule(NamedTuple):
    """A gate: k-out-of-n with k = `needed`, or with `in_a_row`, consecutive-k-out-of-n:F."""

    needed: int
    in_a_row: bool
    inputs: tuple[int, ...]


class Formula(NamedTuple):
    """Numbers below `variables` are independent variables, and the next ones are the rules. The last is the whole."""

    variables: int
    rules: tuple[Rule, ...]
    """Each after its inputs."""

    @property
    def top(self) -> int:
        return self.variables + len(self.rules) - 1

    def inputs(self, item: int) -> tuple[int, ...]:
        return self.rules[item - self.variables].inputs if item >= self.variables else ()
