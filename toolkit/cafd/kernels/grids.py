"""<f, e_z> over grids: by FFT on circles (FEVAL), and directly at any nodes."""

import numpy as np

from ..runtime.jit import c2c, jit
from .division import divide
from .products import abs2, weight

# A later node must win by this factor, so that rounding does not choose between equal maxima.
TIE = 1.0 + 1e-10
_BATCH = 64  # This many nodes run side by side, and stay in the fastest cache.


@jit
def _terms(radius: float, size: int) -> int:
    """Count the terms until radius^k is e^-41.5 = 1e-18, on its way to slow subnormals."""
    return min(size, 1 + int(-41.5 / np.log(max(radius, 1e-300))))


@jit
def fold(series: np.ndarray, radius: float, row: np.ndarray) -> None:
    """Write sqrt(1 - r^2) r^k c_k into `row`, summed modulo its length."""
    angles, terms = row.size, _terms(radius, series.size)
    flat, source = row.view(np.float64), series.view(np.float64)
    flat[:] = 0.0
    power = 1.0
    for start in range(0, terms, angles):
        block = source[2 * start : 2 * min(start + angles, terms)]
        for i in range(block.size):
            flat[i] += power * block[i]
        power *= radius**angles
    power = weight(radius + 0j)
    for j in range(min(angles, terms)):
        row[j] = complex(power * row[j].real, power * row[j].imag)
        power *= radius


@jit
def polar_gains(taylor: np.ndarray, radii: np.ndarray, angles: int) -> np.ndarray:
    """Return |<f, e_z>|^2 summed over channels, circle after circle."""
    gains = np.zeros(radii.size * angles)
    rows = np.empty((radii.size, angles), np.complex128)
    values = rows.reshape(gains.size)
    for channel in range(taylor.shape[0]):
        for m in range(radii.size):
            fold(taylor[channel], radii[m], rows[m])
        c2c(rows, rows, np.ones(1, np.int64), False, 1.0, 1)  # the inverse FFT of each row
        for i in range(gains.size):
            gains[i] += abs2(values[i])
    return gains


@jit
def first_maximum(gains: np.ndarray) -> int:
    """Return the index of the largest gain, or of the first among equals."""
    best, bar = 0, gains[0] * TIE
    for i in range(gains.size):
        if gains[i] > bar:
            best, bar = i, gains[i] * TIE
    return best


@jit
def _ceilings(taylor: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Bound the gain on each circle from above, by the triangle inequality."""
    ceilings, sums = np.zeros(radii.size), np.empty(radii.size)
    for channel in range(taylor.shape[0]):
        sums[:] = 0.0
        for k in range(_terms(radii[-1], taylor.shape[1]) - 1, -1, -1):
            size = np.sqrt(abs2(taylor[channel, k])) + 1e-100  # Subnormal sums would be slow.
            for m in range(radii.size):
                sums[m] = sums[m] * radii[m] + size
        for m in range(radii.size):
            ceilings[m] += (1.0 - radii[m] ** 2) * sums[m] ** 2
    return ceilings


@jit
def polar_argmax(taylor: np.ndarray, radii: np.ndarray, angles: int) -> tuple[complex, float]:
    """Return the polar node with the largest gain |<f, e_z>|^2, and that gain."""
    ceilings = _ceilings(taylor, radii)
    pilot = first_maximum(ceilings)
    gains = polar_gains(taylor, radii[pilot : pilot + 1], angles)
    # Circles whose ceiling is below a gain already seen cannot hold the maximum.
    floor = gains[first_maximum(gains)] / TIE**2
    low, high = 0, radii.size - 1
    while low < pilot and ceilings[low] < floor:
        low += 1
    while high > pilot and ceilings[high] < floor:
        high -= 1
    gains = polar_gains(taylor, radii[low : high + 1], angles)
    best = first_maximum(gains)
    turn = 2.0 * np.pi * (best % angles) / angles
    return radii[low + best // angles] * complex(np.cos(turn), np.sin(turn)), gains[best]


@jit
def direct_gains(taylor: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Return |<f, e_z>|^2 summed over channels, by Horner's rule at each node.

    Nodes run side by side in batches. Sorted by modulus, the inner ones need few terms.
    """
    gains = np.zeros(nodes.size)
    work = np.empty(4 * _BATCH)  # x, y, and the two parts of f(x + iy)
    for start in range(0, nodes.size, _BATCH):
        count, radius = min(_BATCH, nodes.size - start), 0.0
        for i in range(count):
            z = nodes[start + i]
            work[i], work[_BATCH + i] = z.real, z.imag
            radius = max(radius, abs2(z))
        x, y, re, im = work[:count], work[_BATCH:], work[2 * _BATCH :], work[3 * _BATCH :]
        for channel in range(taylor.shape[0]):
            re[:] = 0.0  # This view reaches to the end, so it clears im too.
            for k in range(_terms(np.sqrt(radius), taylor.shape[1]) - 1, -1, -1):
                c = taylor[channel, k]
                for i in range(count):
                    re[i], im[i] = (
                        c.real + re[i] * x[i] - im[i] * y[i],
                        c.imag + re[i] * y[i] + im[i] * x[i],
                    )
            for i in range(count):
                gains[start + i] += (1.0 - x[i] ** 2 - y[i] ** 2) * (re[i] ** 2 + im[i] ** 2)
    return gains


@jit
def direct_argmax(taylor: np.ndarray, nodes: np.ndarray) -> tuple[complex, float]:
    """Return the node with the largest gain, and that gain."""
    gains = direct_gains(taylor, nodes)
    best = first_maximum(gains)
    return nodes[best], gains[best]


@jit
def sort_by_gain(taylor: np.ndarray, poles: np.ndarray) -> None:
    """Reorder `poles` in place, so that each takes the most energy it can, to within 1 %.

    The margin keeps rounding from choosing between poles that take nearly the same.
    """
    rest, coefficient = taylor.copy(), np.empty(1, np.complex128)
    for k in range(poles.size - 1):
        gains = direct_gains(rest, poles[k:])
        bar, j = 0.99 * gains[first_maximum(gains)], k
        while gains[j - k] < bar:
            j += 1
        poles[k], poles[j] = poles[j], poles[k]
        for channel in range(rest.shape[0]):
            divide(rest[channel], poles[k : k + 1], coefficient)
