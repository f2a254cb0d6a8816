"""The kinds of data, one to a file. `domain.Domain` says what each must state."""

from typing import Any

import numpy as np

from .signals.circle import Circle
from .signals.periodic import Periodic
from .solver.data import Domain
from .systems.impulse import Impulse
from .systems.response import Response

KINDS: dict[str, Any] = {
    "complex": Circle,
    "real": Periodic,
    "impulse": Impulse,
    "response": Response,
}


def domain_of(
    kind: str, samples: np.ndarray, rate: float | None, frequencies: Any = None, weights: Any = None
) -> Domain:
    """Return where samples lie, from the fields that a fit keeps."""
    count = samples.shape[-1]
    if kind == "response":
        rows = np.ones((1, count)) if weights is None else np.reshape(weights, (-1, count))
        return Response(frequencies, rows, rate, samples.shape[1] if samples.ndim == 3 else 1)
    if kind == "impulse":
        return Impulse(count, rate, samples.dtype == float)
    return KINDS[kind](count, rate)
