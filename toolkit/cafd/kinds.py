"""The kinds of data that a fit can be of, and the shapes that its fields must have."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import checks
from .signals.period import Period
from .solver.data import Data, Domain, prepare
from .systems.impulse import Impulse, impulse_data
from .systems.model import Model
from .systems.response import Response

KINDS = ("complex", "real", "impulse", "response", "model")


def domain_of(fit: Any) -> Domain:
    """Return where the samples of a result lie. This is the inverse of `Domain.fields`."""
    count, real = fit.samples.shape[-1], fit.samples.dtype == float
    if fit.kind == "response":
        return Response(fit.frequencies, fit.weights, fit.rate)
    if fit.kind == "model":
        return Model(count, fit.rate, step=fit.step, feedthrough=np.ravel(fit.offset))
    if fit.kind == "impulse":
        return Impulse(count, fit.rate, real)
    return Period(count, fit.rate, real)


def data_of(fit: Any) -> Data:
    """Return the data of a fit again, as the solver took them."""
    # A feedthrough matches the first step exactly. So an offset that does not shows there is none.
    if fit.kind == "impulse" and np.any(fit.offset != fit.samples[..., 0]):
        return impulse_data(fit.samples, fit.rate, fit.names, feedthrough=False)
    return prepare(domain_of(fit), fit.samples.copy(), fit.names)


def check_shapes(fields: Mapping[str, Any]) -> None:
    """Refuse the fields of a fit if a pole is outside the disc, or the arrays do not agree.

    Compiled kernels check no index, so such a fault would be a crash.
    """
    poles, shape = fields["poles"], fields["samples"].shape
    degree = poles.size
    plain = poles.dtype == complex and 0 < degree <= checks.MAX_DEGREE
    if not (plain and abs(poles).max() < checks.INSIDE):  # The full check names the fault.
        checks.poles(poles)
    if not shape or 0 in shape or shape[-1] < 2:
        raise ValueError(f"too few samples: their shape is {shape}")
    allowed = {
        "poles": [(degree,)],
        "coefficients": [(*shape[:-1], degree)],
        "offset": [shape[:-1]],
        "frequencies": [shape[-1:]],
        "weights": [shape[-1:], shape],
    }
    for name, shapes in allowed.items():
        if fields.get(name) is not None and np.shape(fields[name]) not in shapes:
            raise ValueError(
                f"the shapes disagree: {degree} poles and samples of shape {shape} need {name} of "
                f"shape {shapes[0]}, not {np.shape(fields[name])}"
            )
