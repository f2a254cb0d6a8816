"""How low the error can go."""

from typing import Any

from ..bound import certify
from ..signals.inputs import as_signal


def lower_bound(f: Any, degree: int, *, samples: int | None = None, progress: bool = True) -> float:
    """Return a relative error that no fit of this degree by `approximate` can beat.

    An array is read as `approximate` reads it: as one period. So this is no bound for `identify`,
    whose error on the same array can be far lower. For that, use `identify(h, n).lower_bound()`.

    Parameters
    ----------
    f, degree, samples, progress
        As in `approximate`.

    Returns
    -------
    float
        A proven bound on `fit.error`, for any poles and coefficients. `Fit.certificate` gives
        the same bound with its evidence.
    """
    signal = as_signal(f, samples)
    degree = signal.check_degree(degree)
    return certify(signal, degree, progress=progress).bound
