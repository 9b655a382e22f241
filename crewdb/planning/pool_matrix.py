"""A pool's duties as arrays, as the optimiser reads them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from crewdb.support.arrays import Flags, Floats, Ints


class PoolMatrix(NamedTuple):
    """Duty n has the legs `legs[offsets[n]:offsets[n + 1]]`."""

    candidates: Ints
    parts: Ints
    classes: Ints
    costs: Floats
    offsets: Ints
    legs: Ints

    @classmethod
    def of_table(cls, table: Any) -> "PoolMatrix":
        """From an Arrow table with the columns of store.duties."""
        lists, none = table["legs"].chunks, np.zeros(0, np.int32)
        lengths = np.concatenate([none, *(chunk.value_lengths().to_numpy() for chunk in lists)])
        return cls(
            candidates=table["candidate"].to_numpy().astype(np.int32, copy=False),
            parts=table["part"].to_numpy(),
            classes=table["class_no"].to_numpy().astype(np.int32, copy=False),
            costs=table["cost"].to_numpy(),
            offsets=np.concatenate(([0], np.cumsum(lengths))),
            legs=np.concatenate([none, *(chunk.flatten().to_numpy() for chunk in lists)]),
        )

    def where(self, kept: Flags) -> "PoolMatrix":
        if kept.all():
            return self
        lengths = np.diff(self.offsets)
        return PoolMatrix(
            *(self.candidates[kept], self.parts[kept], self.classes[kept], self.costs[kept]),
            np.concatenate(([0], np.cumsum(lengths[kept]))),
            self.legs[np.repeat(kept, lengths)],
        )

    def of_parts(self, parts: Sequence[int]) -> "PoolMatrix":
        return self.where(np.isin(self.parts, parts))
