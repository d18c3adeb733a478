"""What a search may draw on: its seed, and a signal to stop early."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Effort:
    """Searches do a fixed amount of work, and ask `out_of_time` between steps.

    Ask it every few milliseconds. It may also raise, to move the solve to another process.
    """

    seed: int = 0
    out_of_time: Callable[[], bool] = lambda: False

    def generator(self) -> np.random.Generator:
        """Return a fresh generator, so that no search depends on what ran before it."""
        return np.random.default_rng(self.seed)
