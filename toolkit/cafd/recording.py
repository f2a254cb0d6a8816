"""Samples together with what their file said about them."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """What `cafd.read` returns. It can stand wherever an array of samples can.

    Attributes
    ----------
    values : ndarray
        Real or complex; shape (samples,) for one channel, else (channels, samples).
    rate : float or None
        Samples per second, where known.
    names : tuple of str
        One name for each channel, or empty.
    frequencies : ndarray or None
        In Hz, if the values are a frequency response: they then run along the last axis, and
        those of a network are (outputs, inputs, frequencies).

    Examples
    --------
    >>> import numpy as np, cafd
    >>> cafd.Recording(np.zeros((2, 100)), rate=50.0, names=("left", "right"))
    Recording(shape=(2, 100), rate=50, names=('left', 'right'))
    """

    values: np.ndarray
    rate: float | None = None
    names: tuple[str, ...] = ()
    frequencies: np.ndarray | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        rate = "" if self.rate is None else f", rate={self.rate:g}"
        names = f", names={self.names}" if self.names else ""
        band = ""
        if self.frequencies is not None and np.size(self.frequencies):
            band = f", frequencies={np.min(self.frequencies):g} to {np.max(self.frequencies):g} Hz"
        return f"Recording(shape={np.shape(self.values)}{rate}{band}{names})"
