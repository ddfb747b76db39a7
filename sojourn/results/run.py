"""What the caller of the method knows of the run and its data."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sojourn.notices import Notice
from sojourn.summary.data import Data
from sojourn.summary.run import RunKeys


@dataclass(frozen=True)
class RunDescription:
    data: Data
    notices: Sequence[Notice]
    """From reading the records."""
    keys: RunKeys = field(default_factory=lambda: RunKeys(run_id=None))
