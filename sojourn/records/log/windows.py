"""Which assets an operation log observed, and when."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.model.schema import Model
from sojourn.model.window import stated_window
from sojourn.records.register import DAWN, DUSK, Register


def asset_hashes(names: Array) -> Array:
    return pd.util.hash_array(np.asarray(names, dtype=object), categorize=False)


@dataclass(frozen=True)
class ObservationWindows:
    """What `observed`, `assets` and the register state. DAWN and DUSK stand for ends that none of them does."""

    start: int = DAWN
    end: int = DUSK
    fleet_size: int | None = None
    registered: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(index=np.empty(0, np.uint64)))
    """`from` and `to`, by the asset's hash."""

    @classmethod
    def of(cls, model: Model, register: Register) -> "ObservationWindows":
        stated, windows = stated_window(model, "operations"), register.windows()
        return cls(
            start=DAWN if stated.start is None else stated.start,
            end=DUSK if stated.end is None else stated.end,
            fleet_size=model.sources.operations.assets,
            registered=windows[["from", "to"]].set_index(asset_hashes(windows["asset"].to_numpy())),
        )

    @property
    def is_stated(self) -> bool:
        return (self.start, self.end) != (DAWN, DUSK) or len(self.registered) > 0

    def key(self) -> list[object]:
        """All that bears on the visits before the log's end."""
        return [self.start, self.end, self.registered.to_csv()]

    def starts(self, assets: Array, default: int = DAWN) -> Array:
        stated = np.maximum(self._registered(assets, "from", DAWN), self.start)
        return np.where(stated == DAWN, default, stated)

    def ends(self, assets: Array, default: int = DUSK) -> Array:
        stated = np.minimum(self._registered(assets, "to", DUSK), self.end)
        return np.where(stated == DUSK, default, stated)

    def known_assets(self, named: Array) -> Array:
        """Those that the log names, and the register's. A log that names none is that of a registered one."""
        if np.array_equal(named, asset_hashes(np.array([""]))):
            return named
        return np.union1d(named, self.registered.index.to_numpy(np.uint64))

    def fleet(self, named: Array) -> Array:
        """The known assets, and nameless ones up to the size of the fleet."""
        known = self.known_assets(named)
        nameless = max((self.fleet_size or 0) - len(known), 0)
        return np.union1d(known, np.arange(1, nameless + 1, dtype=np.uint64))

    def _registered(self, assets: Array, column: str, default: int) -> Array:
        if not len(self.registered):
            return np.full(len(assets), default)
        return np.append(self.registered[column].to_numpy(np.int64), default)[self.registered.index.get_indexer(assets)]
