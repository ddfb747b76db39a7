"""Something that an alert tells of."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Condition:
    kind: str
    text: str
    subject: str = ""

    @property
    def key(self) -> list[str]:
        return [self.kind, self.subject]
