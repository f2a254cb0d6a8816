"""Plain NumPy twins of the kernels, from the paper's formulas. They share no code with cafd."""

import numpy as np


def circle(count):
    return np.exp(2j * np.pi * np.arange(count) / count)


def random_poles(rng, count, radius=0.9):
    return radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))


def random_series(rng, *shape):
    series = rng.standard_normal(shape) + 1j * rng.standard_normal(shape)
    return series / np.linalg.norm(series)


def basis(poles, z):
    rows, product = [], np.ones_like(z)
    for a in poles:
        rows.append(np.sqrt(1 - abs(a) ** 2) / (1 - np.conj(a) * z) * product)
        product = product * (z - a) / (1 - np.conj(a) * z)
    return np.array(rows)


def value(series, z):
    return np.polyval(series[::-1], z)


def remainder(series, poles):
    """Return the Taylor series of f_{n+1}, and the coefficients <f, B_k>."""
    coefficients = []
    for a in poles:
        # Horner's partial sums y_k = c_k + a y_{k+1}, by doubling, so that NumPy can vectorise.
        y, shift = np.append(series, 0j), 1
        while shift < len(series):
            y[:-shift] += a**shift * y[shift:]
            shift *= 2
        coefficients.append(np.sqrt(1 - abs(a) ** 2) * y[0])
        series = y[1:] - np.conj(a) * y[:-1]
    return series, np.array(coefficients)


def squared_error(series, poles):
    return np.linalg.norm(remainder(series, poles)[0]) ** 2


def h2_error(samples, poles):
    series = np.fft.fft(samples)
    return np.sqrt(squared_error(series / np.linalg.norm(series), poles))


def gradient(series, poles):
    """The paper's formula, conjugated, with f_n and its derivative taken from the series."""
    result = []
    for k, a in enumerate(poles):
        rest = remainder(series, np.delete(poles, k))[0]
        powers = a ** np.arange(len(rest))
        f, slope = rest @ powers, (rest[1:] * np.arange(1, len(rest))) @ powers[:-1]
        result.append(f * np.conj((1 - abs(a) ** 2) * slope - np.conj(a) * f))
    return np.array(result)


def inner_products(series, nodes):
    return np.sqrt(1 - abs(nodes) ** 2) * value(series, nodes)


def polar_nodes(radii, angles):
    return np.outer(np.arange(1, radii) / radii, circle(angles))


def feval(series, radii, angles):
    r = np.arange(1, radii)[:, None] / radii
    scaled = np.pad(series * r ** np.arange(len(series)), ((0, 0), (0, -len(series) % angles)))
    folded = scaled.reshape(radii - 1, -1, angles).sum(axis=1)
    return np.sqrt(1 - r**2) * np.fft.ifft(folded, norm="forward")


def its(series, start, radii=100, angles=256, eta=1e-12):
    """Algorithm 2, with its shift of the tuple."""
    nodes, poles, moved = polar_nodes(radii, angles).ravel(), np.array(start), True
    while moved:
        moved = False
        for _ in poles:
            rest = remainder(series, poles[:-1])[0]
            sizes = abs(feval(rest, radii, angles)).ravel()
            best = np.argmax(sizes >= sizes.max() * (1 - 5e-11))
            if sizes[best] > abs(remainder(rest, poles[-1:])[1][0]) + eta:
                poles[-1], moved = nodes[best], True
            poles = np.roll(poles, 1)
    return poles


def cgd(series, start, steps, beta=0.5, neighbourhood=0.05):
    """Algorithm 1, for a given number of steps; returns the path."""
    poles, path, error = np.array(start), [], squared_error(series, start)
    for _ in range(steps):
        slope = gradient(series, poles)
        speed = abs(slope)
        outward = (poles.conj() * slope).real / speed
        to_rim = np.sqrt(outward**2 + 1 - abs(poles) ** 2) - outward
        step = (np.minimum(to_rim, neighbourhood) / speed).min()
        step = beta ** np.ceil(np.log(step) / np.log(beta))
        while error - (lower := squared_error(series, poles + step * slope)) < (
            step / 2 * speed @ speed
        ):
            step *= beta
        poles, error = poles + step * slope, lower
        path.append(poles)
    return np.array(path)
