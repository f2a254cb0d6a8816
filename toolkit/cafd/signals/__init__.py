"""Functions and periodic signals. `as_signal` checks and converts what `approximate` takes."""

from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..recording import Recording
from ..solver.data import Data, prepare
from ..systems.model import refuse_model
from .period import Period
from .sampling import sample


def check_sampling(samples: Any, rate: Any) -> tuple[int | None, float | None]:
    """Check the optional count of samples and sample rate."""
    if samples is not None:
        samples = checks.integer(samples, "samples", 2, checks.MAX_VALUES)
    return samples, None if rate is None else checks.real(rate, "rate")


def as_signal(f: Any, samples: Any = None, rate: Any = None) -> Data:
    """Check and convert whatever the public functions accept as `f`."""
    if isinstance(f, Data):
        return f
    refuse_model(f)
    names: tuple[str, ...] = ()
    if isinstance(f, Recording):
        if f.frequencies is not None:
            raise ValueError("this Recording is a frequency response: fit it with cafd.identify")
        f, rate, names = f.values, f.rate if rate is None else rate, tuple(f.names)
    samples, rate = check_sampling(samples, rate)
    warning, complete = "", False
    if callable(f):
        f, warning = sample(f, samples)
        complete = samples is None and not warning
    values = checks.channels(f, "f")
    if samples not in (None, values.shape[-1]):
        raise ValueError(
            f"samples={samples} is for callables, but f has {values.shape[-1]} samples"
        )
    data = prepare(Period(values.shape[-1], rate, values.dtype == float), values, names, complete)
    if 4 * data.taylor.shape[1] > 3 * data.domain.reach:  # A series that dies away has neither.
        warning = _negative_frequencies(data) or _pole_on_a_sample(data.samples) or warning
    if not warning:
        return data
    checks.warn(warning)
    return replace(data, warned=True)


def _negative_frequencies(data: Data) -> str:
    """Return a warning if the spectrum rises again in its last quarter, well above rounding."""
    count, quarter = data.domain.count, data.domain.count // 4
    if quarter < 2 or data.taylor.shape[1] <= count - quarter:
        return ""
    power = (abs(data.taylor[:, count - 2 * quarter :]) ** 2).sum(axis=0)
    if power[quarter:].sum() <= max(20 * power[:quarter].sum(), 1e-12):
        return ""
    return (
        "f does not look analytic in the disc: it has negative frequencies, like 1/z or "
        "conj(z), and no form can fit them. Pass a real signal as a real array; if the "
        "frequencies are all negative, fit the complex conjugate; if both signs matter, fit "
        "the real and imaginary parts as two real channels"
    )


def _pole_on_a_sample(values: np.ndarray) -> str:
    """Return a warning if the samples climb, as to a pole, to one that is a millionfold higher."""
    channel, j = divmod(
        int(abs(values.view(float)).argmax()) // (values.itemsize // 8), values.shape[1]
    )
    far, near, peak, *after = abs(values[channel].take(range(j - 2, j + 3), mode="wrap")).tolist()
    if not (peak > 1e6 * near > 1.4e6 * far > 0 and peak > 1e6 * after[0] > 1.4e6 * after[1]):
        return ""
    return (
        f"sample {j} is {peak / near:.0e} times its neighbours: f seems to have a pole on the "
        "unit circle there, so it is not in H2, and this one sample decides the fit"
    )
