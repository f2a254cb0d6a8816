"""Sliders for z^k, the basis functions and the polar grid."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..fit import Fit
from ..form import BlaschkeForm
from ..kernels.grids import direct_argmax, direct_gains, polar_argmax
from ..paper import polar_grid
from ..signals import as_signal
from ..signals.sampling import circle
from . import panels
from .base import Setting, Widget
from .panels import Line, Part, View

_SHARE = "share of the energy that one pole captures"
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_MOST_DOTS = 2000  # More of a grid's nodes than this would hide the landscape.


def _peak(taylor: np.ndarray, start: complex | None = None) -> tuple[complex, float]:
    """Return the highest point of a landscape (or the peak above `start`), and its gain."""
    if start is None:  # This grid is finer than any that GridSlider offers.
        start = polar_argmax(taylor, *polar_grid(400, 1024))[0]
    # A small square grid follows its own best node and shrinks, down to a spacing of 5e-9.
    square = (np.arange(-3, 4)[:, None] + 1j * np.arange(-3, 4)).ravel()
    square = square[abs(square).argsort(kind="stable")]  # The centre comes first, to win ties.
    best, gain = start, 0.0
    for spacing in 0.005 * 0.6 ** np.arange(28):
        nodes = best + spacing * square
        best, gain = direct_argmax(taylor, nodes[abs(nodes) < 1])
    return best, gain


def _cross_sections(taylor: np.ndarray, a: complex, view: View, grid: Any = None) -> list[Part]:
    """Chart the landscape along the ray and round the circle through a, with a grid's nodes."""
    radius, angle, reach = abs(a), np.angle(a) % (2 * np.pi), 1 / view.factor
    r = np.linspace(max(0, radius - reach), min(1 - 1e-9, radius + reach), 400)
    t = np.linspace(0, 2 * np.pi, 1025)
    if view.factor > 1:
        t = angle + np.linspace(-1, 1, 401) * reach / max(radius, reach / np.pi)

    def along(r: np.ndarray, *style: Any) -> Line:
        return Line(r, direct_gains(taylor, r * np.exp(1j * angle)), *style)

    def around(t: np.ndarray, *style: Any) -> Line:
        return Line(t, direct_gains(taylor, radius * np.exp(1j * t)), *style)

    ray, ring = [along(r, 0, "along the ray")], [around(t, 0, "round the circle")]
    if grid:
        radii, angles = grid
        nodes = np.arange(-angles, 2 * angles) * (2 * np.pi / angles)
        ray.append(along(radii[abs(radii - radius) <= reach], 2, "nodes", "dots"))
        ring.append(around(nodes[(t[0] <= nodes) & (nodes < t[-1])], 2, "nodes", "dots"))
    ray.append(along(np.array([radius]), 1, "the dot", "dots"))
    ring.append(around(np.array([angle]), 1, "the dot", "dots"))
    cover = [0, ray[0].y, ring[0].y]
    charts = (ray, "|a|"), (ring, "arg a")
    return [panels.chart(lines, xlabel, "share of energy", cover) for lines, xlabel in charts]


class PowerSlider(Widget):
    """Slide k, and watch the best single pole for z^k, or for z^k f(z), move towards the rim.

    The dot starts on a best pole for each k. Drag it to see the error of any other.

    Parameters
    ----------
    f : callable, array_like or Recording, optional
        As in `cafd.approximate`. Without it the best poles fill the ring |a|^2 = k / (k + 1).
    samples : int, optional
        How often to sample a callable.

    Attributes
    ----------
    k : int
        The power, from 0 to 30.

    Examples
    --------
    >>> import cafd
    >>> slider = cafd.widgets.PowerSlider()
    >>> slider.k = 7
    >>> slider
    PowerSlider(k=7)
    """

    k = Setting()

    def __init__(self, f: Any = None, *, samples: int | None = None) -> None:
        self._plain = f is None
        self._taylor = np.ones((1, 1), complex) if f is None else as_signal(f, samples).taylor
        self._dragged: dict[int, complex] = {}  # The dot's place lasts until k changes.
        super().__init__(k=(2, 0, 30))

    def __repr__(self) -> str:
        return f"PowerSlider(k={self.k})"

    def _do_select(self, index: int) -> None:
        """Do nothing, since there is only one dot to select."""

    def _do_move(self, index: int, x: float, y: float, gesture: str | None = None) -> None:
        self._dragged = {self.k: self._view.dragged_to(x, y)}

    def _draw(self) -> Part:
        k, taylor = self.k, np.pad(self._taylor, ((0, 0), (self.k, 0)))
        a, gain = _peak(taylor)
        background = panels.gain_landscape(taylor, self._view, _SHARE)
        name, ring = "z" + str(k).translate(_SUPERSCRIPTS), float(np.sqrt(k / (k + 1)))
        if self._plain:
            a = complex(abs(a))  # Any point of the ring will do.
            where = f"{name}: every pole with |a| = {abs(a):.4f} is best"
        else:
            where = f"{name} f(z): the best pole found is {panels.written(a)}"
        self._dragged = {k: (dot := self._dragged.get(k, a))}
        least, error = np.sqrt(
            np.maximum(1 - np.r_[gain, direct_gains(taylor, np.array([dot]))], 0)
        )
        marks = [] if self._plain else [(a, "cross")]
        return {
            "status": f"{where}, with relative error {least:.4f}\n"
            f"The dot has |a| = {abs(dot):.4f} and relative error {error:.4f}",
            "hint": f"Drag the dot. The dashed ring is |a| = √(k/(k+1)) = {ring:.4f}.",
            "disc": panels.disc_panel(background, [dot], 0, movable=True, ring=ring, marks=marks),
            "charts": _cross_sections(taylor, dot, self._view),
            "controls": [self._control("slider", "k", "Power k")],
        }


class BasisSlider(Widget):
    """Slide through the Takenaka-Malmquist functions B_k of some poles, which can be dragged.

    Parameters
    ----------
    poles : array_like, Fit or BlaschkeForm
        Points inside the disc, or something that has them.

    Attributes
    ----------
    k : int
        Which function is drawn, counted from 1 as in the formulas.

    Examples
    --------
    >>> import cafd
    >>> slider = cafd.widgets.BasisSlider([0.5, 0.6j, -0.7])
    >>> slider.k = 3
    >>> slider
    BasisSlider(degree=3)
    """

    k = Setting()

    def __init__(self, poles: ArrayLike | Fit | BlaschkeForm) -> None:
        self._poles = checks.poles(poles.poles if isinstance(poles, Fit | BlaschkeForm) else poles)
        super().__init__(k=(1, 1, self._poles.size))

    @property
    def poles(self) -> np.ndarray:
        """The poles on show."""
        return checks.frozen(self._poles)

    def __repr__(self) -> str:
        return f"BasisSlider(degree={self._poles.size})"

    def _do_select(self, index: int) -> None:
        self.k = index + 1

    def _do_move(self, index: int, x: float, y: float, gesture: str | None = None) -> None:
        self.k = index + 1
        self._poles[index] = self._view.dragged_to(x, y)

    def _draw(self) -> Part:
        k, poles = self.k, self._poles[: self.k]
        function = BlaschkeForm(poles, np.eye(k)[-1])
        # Near a pole the function turns within about 1 - |a|, so the samples must be that close.
        count = int(np.clip(16 * k / (1 - abs(poles).max()), 1024, 2**15))
        t, z = np.arange(count) * (2 * np.pi / count), circle(count)
        values = function(z)
        # Each 1 - conj(a) z stays in the right half-plane, so this phase needs no unwrapping.
        phase = (k - 1) * t - np.angle(1 - poles[-1].conjugate() * z)
        phase -= 2 * sum(np.angle(1 - a.conjugate() * z) for a in poles[:-1])
        name, xlabel = "B" + str(k).translate(_SUBSCRIPTS), "angle t of z = exp(it)"
        inside = panels.landscape(lambda z: abs(function(z)), self._view, f"|{name}(z)|")
        turns = Line(t, (phase - phase[0]) / (2 * np.pi), 3)
        lines = [
            Line(t, abs(values), panels.INK, f"|{name}|", "dashed"),
            Line(t, values.real, 0, f"Re {name}"),
            Line(t, values.imag, 2, f"Im {name}"),
        ]
        return {
            "status": f"{name}, for pole {k} at {panels.written(poles[-1])}"
            + (", is zero at each earlier pole" if k > 1 else ", is a Szegő kernel of norm 1"),
            "hint": "Drag a pole, or move it with the arrow keys.",
            "disc": panels.disc_panel(inside, self._poles, k - 1, movable=True),
            "charts": [
                panels.chart(lines, xlabel, "value"),
                panels.chart([turns], xlabel, "phase (turns)"),
            ],
            "controls": [self._control("slider", "k", "Function k")],
        }


class GridSlider(Widget):
    """Refine the polar grid of `cafd.feval`, and watch its best node close in on the maximum.

    Parameters
    ----------
    f : callable, array_like or Recording
        As in `cafd.approximate`.
    samples : int, optional
        How often to sample a callable.
    radii, angles : int
        The grid to show first.

    Attributes
    ----------
    radii, angles : int
        As in `cafd.feval`, up to 200 and 1024. The paper's grid has 100 and 256.

    Examples
    --------
    >>> import numpy as np, cafd
    >>> slider = cafd.widgets.GridSlider(np.exp)
    >>> slider.radii, slider.angles = 100, 256
    >>> slider
    GridSlider(radii=100, angles=256)
    """

    radii = Setting()
    angles = Setting()

    def __init__(
        self, f: Any, *, samples: int | None = None, radii: int = 6, angles: int = 16
    ) -> None:
        self._taylor = as_signal(f, samples).taylor
        self._maximum = _peak(self._taylor)
        super().__init__(radii=(radii, 2, 200), angles=(angles, 1, 1024))

    def __repr__(self) -> str:
        return f"GridSlider(radii={self.radii}, angles={self.angles})"

    def _draw(self) -> Part:
        radii, angles = grid = polar_grid(self.radii, self.angles)
        node, gain = polar_argmax(self._taylor, radii, angles)
        if gain > self._maximum[1]:  # A nearly equal peak was the higher one after all.
            self._maximum = _peak(self._taylor, node)
        top, most = self._maximum
        nodes = np.outer(radii, circle(angles))
        offsets = (nodes - self._view.centre) * self._view.factor
        nodes = nodes[(abs(offsets.real) <= 1) & (abs(offsets.imag) <= 1)]  # These are in view.
        loss = 100 * (1 - gain / most) if gain < most else 0
        at_node, at_top = (np.sqrt(max(1 - share, 0)) for share in (gain, most))
        return {
            "status": f"{radii.size} × {angles} nodes: the best is {loss:.3g} % below the maximum; "
            f"relative error {at_node:.3f} against {at_top:.3f}",
            "hint": f"The dot is the best node, {panels.written(node)}. "
            f"The cross is the maximum, {panels.written(top)}.",
            "disc": panels.disc_panel(
                panels.gain_landscape(self._taylor, self._view, _SHARE, grid),
                nodes=nodes if nodes.size <= _MOST_DOTS else (),
                marks=[(top, "cross"), (node, "dot")],
            ),
            "charts": _cross_sections(self._taylor, node, self._view, grid),
            "controls": [self._control("slider", name, name.title()) for name in self._limits],
        }
