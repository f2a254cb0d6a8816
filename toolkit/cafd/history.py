"""The steps that led to a fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import checks


class Step(NamedTuple):
    """The poles after one step, their relative error, and the phase that took it."""

    poles: np.ndarray
    error: float
    phase: str


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """A sequence of `Step`, also readable as three columns.

    Attributes
    ----------
    poles : ndarray
        Steps by degree. A pole that is not placed yet is NaN here, and absent from its `Step`.
    errors : ndarray
        The relative error after each step: in H2 until the phase "samples", and from then on
        mostly on the samples. That of an impulse response leaves its first sample out.
    phases : tuple of str
        "start", "afd", "cafd", "its", "cgd", "hankel", "newton", "exchange" or "samples".

    Examples
    --------
    >>> import numpy as np, cafd
    >>> history = cafd.approximate(np.exp, 2, method="afd").history
    >>> [(step.phase, step.poles.size) for step in history]
    [('afd', 1), ('afd', 2)]
    """

    poles: np.ndarray
    errors: np.ndarray
    phases: tuple[str, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "poles", checks.frozen(self.poles))
        object.__setattr__(self, "errors", checks.frozen(self.errors))

    def __len__(self) -> int:
        return len(self.phases)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return History(self.poles[index], self.errors[index], self.phases[index])
        poles = self.poles[index]
        placed = checks.frozen(poles[~np.isnan(poles)])
        return Step(placed, float(self.errors[index]), self.phases[index])

    def __iter__(self) -> Iterator[Step]:
        return (self[index] for index in range(len(self)))

    def __reduce__(self) -> tuple:
        return type(self), (self.poles, self.errors, self.phases)

    def __repr__(self) -> str:
        counts = (f"{self.phases.count(phase)} {phase}" for phase in dict.fromkeys(self.phases))
        return f"History({', '.join(counts)})"


class StepLog:
    """A history while it is being written."""

    def __init__(self, blocks: tuple = ()) -> None:
        self.blocks: list[tuple[str, np.ndarray, np.ndarray]] = list(blocks)

    def add(self, phase: str, poles: np.ndarray, squared_errors: Any) -> None:
        """Record one step, or several as rows."""
        self.blocks.append((phase, np.array(poles, ndmin=2), np.array(squared_errors, ndmin=1)))

    def close(self, poles: np.ndarray) -> None:
        """Give the last step the fit's own poles, in their final order and with spares."""
        *before, (phase, rows, errors) = [block for block in self.blocks if block[2].size]
        self.blocks = [*before, (phase, rows[:-1], errors[:-1])]
        self.add(phase, poles, errors[-1])

    def history(self) -> History:
        """Return the steps so far."""
        errors = np.sqrt(np.concatenate([block[2] for block in self.blocks]))
        poles = np.full((errors.size, max(b[1].shape[1] for b in self.blocks)), np.nan, complex)
        phases: list[str] = []
        for phase, rows, _ in self.blocks:
            poles[len(phases) : len(phases) + len(rows), : rows.shape[1]] = rows
            phases += [phase] * len(rows)
        return History(poles, errors, tuple(phases))
