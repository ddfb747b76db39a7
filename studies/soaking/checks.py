"""What the soak has held the product to, and how often it held."""

from collections import defaultdict
from dataclasses import dataclass, field

from studies.markdown import Table, met


@dataclass
class Check:
    times: int = 0
    faults: list[str] = field(default_factory=list)


class Checks:
    def __init__(self) -> None:
        self.by_name: dict[str, Check] = defaultdict(Check)
        self.day = 0

    def note(self, name: str, holds: bool = True, seen: object = "") -> None:
        """`seen` is shown if it doesn't hold."""
        self.by_name[name].times += 1
        if not holds:
            self.by_name[name].faults.append(f"day {self.day}: {' '.join(str(seen).split())[-400:]}")

    @property
    def faults(self) -> list[str]:
        return [f"{name}, {fault}" for name, check in self.by_name.items() for fault in check.faults]

    def table(self) -> Table:
        rows = [
            [name, f"{check.times:,}", str(len(check.faults)), met(not check.faults), "".join(check.faults[:1])]
            for name, check in self.by_name.items()
        ]
        return Table(["Check", "Times", "Faults", "Met", "First fault"], rows)
