"""What a solver may draw on: its seed, and a signal to stop early."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.model.pacing import Step, paced


@dataclass(frozen=True)
class Effort:
    """Solvers do a fixed amount of work, and ask `out_of_time` between steps."""

    seed: int = 0
    out_of_time: Callable[[], bool] = lambda: False
    ends_in_time: bool = False  # whether a time limit ends the solvers within the bound on work

    def generator(self) -> np.random.Generator:
        """Return a fresh generator, so that no search depends on what ran before it."""
        return np.random.default_rng(self.seed)

    def paced(
        self, steps: Sequence[Step], field: str, remedy: str, repeats: int = 1
    ) -> Iterator[Step]:
        """Return the `paced` steps of a loop that a time limit would end."""
        return iter(steps) if self.ends_in_time else paced(steps, field, remedy, repeats)
