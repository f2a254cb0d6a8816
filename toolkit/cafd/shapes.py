"""The shapes that kernels take for granted of a fit. They check no index, so a fault is a crash."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import checks


def check_shapes(fields: Mapping[str, Any]) -> None:
    """Refuse the fields of a fit if a pole is outside the disc, or the arrays do not agree."""
    poles, shape = fields["poles"], fields["samples"].shape
    degree = poles.size
    plain = poles.dtype == complex and 0 < degree <= checks.MAX_DEGREE
    if not (plain and abs(poles).max() < checks.INSIDE):  # the full check names the fault
        checks.poles(poles)
    if not shape or 0 in shape or shape[-1] < 2:
        raise ValueError(f"too few samples: their shape is {shape}")
    allowed = {
        "poles": [(degree,)],
        "coefficients": [(*shape[:-1], degree)],
        "offset": [shape[:-1]],
    }
    if fields["frequencies"] is not None:
        allowed["frequencies"] = [shape[-1:]]
        if fields["weights"] is not None:
            allowed["weights"] = [shape[-1:], shape]
    for name, shapes in allowed.items():
        if np.shape(fields[name]) not in shapes:
            raise ValueError(
                f"the shapes disagree: {degree} poles and samples of shape {shape} need {name} of "
                f"shape {shapes[0]}, not {np.shape(fields[name])}"
            )
