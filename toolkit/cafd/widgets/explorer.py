"""The widget whose poles can be dragged."""

import cmath
import math
import re
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
import traitlets
from numpy.typing import ArrayLike

from .. import checks, kernels
from ..calls.approximate import approximate, cgd, project
from ..fit import Fit
from ..kernels.backtracking import first_trial
from ..kernels.division import decompose
from ..kernels.grids import polar_argmax
from ..signals import as_signal
from . import panels
from .base import Setting, Widget
from .panels import Part

# One press of CGD does about this much work, in coefficients times poles times steps, so that a
# long signal answers soon. The rest of a step costs about as much as _STEP_OVERHEAD more poles.
_CGD_WORK, _STEP_OVERHEAD = 2e9, 8
# Undo keeps this many fits, or fewer if they would hold more than _UNDO_SAMPLES between them.
_UNDO_DEPTH, _UNDO_SAMPLES = 200, 2**25
# With `trials`, CGD has these settings. In the paper's neighbourhood of 0.05 every trial point
# would lie under its pole's marker.
_LINE_SEARCH: Part = {"beta": 0.5, "neighbourhood": 0.5}
_BEATEN_BY = 1e-9  # A smaller lead over the rival may be rounding.
# Each button has a label and a tip. A press runs the method `_do_<name>`.
_BUTTONS = {
    "snap": ("Snap", "Move this pole to the best node of the grid, if it is better"),
    "add": ("Add", "Add a pole at the best node"),
    "remove": ("Remove", "Remove this pole"),
    "cgd": ("CGD", "Run complex gradient descent from these poles"),
    "best": ("Best", "Jump to the best fit found at this degree"),
    "undo": ("Undo", "Take back the last change of the poles"),
    "reset": ("Reset", "Go back to the first poles"),
    "reveal": ("Reveal", "Show the hidden poles as crosses, or hide them again"),
}


def _spiral(count: int) -> np.ndarray:
    """Spread poles over the disc with no symmetry, which gradient steps could never break."""
    k = np.arange(count)  # Each pole is a golden angle further round, as in a sunflower.
    return 0.7 * np.sqrt((k + 0.5) / count) * np.exp(1j * (0.5 + k * np.pi * (3 - np.sqrt(5))))


def _parse_pole(text: str) -> complex:
    """Read a typed point of the disc, in the notation of Python or of mathematics."""
    cleaned = text.lower().replace("−", "-").replace("i", "j").replace("*j", "j")
    try:
        # Blanks may surround a sign, but "0.1 2" is not 0.12.
        a = complex(re.sub(r"\s*([-+j])\s*", r"\1", cleaned))
    except ValueError:
        a = complex("nan")
    quoted = text[:40]
    if not cmath.isfinite(a):
        raise ValueError(f"{quoted!r} is not a complex number; type one like 0.3 - 0.4i")
    if math.hypot(a.real, a.imag) >= 1:
        raise ValueError(f"{quoted.strip()} is on or outside the unit circle; a pole needs |a| < 1")
    return a


class PoleExplorer(Widget):
    """Drag poles over the selected one's energy landscape, and watch the fit follow.

    Parameters
    ----------
    f : callable, array_like or Recording
        As in `cafd.approximate`.
    degree : int, optional
        The number of poles to start with. It may be left out if `poles` or `rival` is given.
    poles : array_like, optional
        Where they start, and where Reset puts them. By default, on a spiral.
    samples : int, optional
        How often to sample a callable.
    arrows : bool
        Whether each pole has an arrow along the gradient dE/d(conj a), which points uphill.
    turn : bool
        Whether a slider turns the whole tuple about 0.
    trials : bool
        Whether CGD takes one step a press, and shows the points that its line search refused.
        The step is that of `cafd.kernels.cgd_step`, with `beta` and `neighbourhood` both 0.5.
    rival : Fit, optional
        A fit of `f`. The error of its poles is shown as the one to beat.
    hidden : array_like, optional
        Poles for a Reveal button to show. By default they are the rival's.

    Attributes
    ----------
    selected : int
        The index in `poles` of the pole whose landscape is drawn.
    channel : int
        The channel that is drawn. The error and the landscape are those of all channels.

    Examples
    --------
    As the last value of a notebook cell, the explorer is drawn. Python can move its poles too.

    >>> import cafd
    >>> explorer = cafd.widgets.PoleExplorer(lambda z: 1 / (1 - z / 2), poles=[0])
    >>> print(f"{explorer.fit.error:.3f}")
    0.500
    >>> explorer.poles = [0.5]
    >>> print(f"{explorer.fit.error:.3f}")
    0.000
    """

    selected = Setting()
    channel = Setting()

    def __init__(
        self,
        f: Any,
        degree: int | None = None,
        *,
        poles: ArrayLike | None = None,
        samples: int | None = None,
        arrows: bool = False,
        turn: bool = False,
        trials: bool = False,
        rival: Fit | None = None,
        hidden: ArrayLike | None = None,
    ) -> None:
        if not isinstance(rival, Fit | None):
            raise TypeError(f"rival must be a Fit, not {type(rival).__name__}")
        if degree is None and poles is None:
            if rival is None:
                raise TypeError("give a degree (a positive integer), poles or a rival")
            degree = rival.degree
        self._signal = as_signal(f, samples)
        degree = None if degree is None else self._signal.check_degree(degree)
        start = _spiral(degree or 1) if poles is None else checks.poles(poles)
        if degree not in (None, start.size):
            raise ValueError(f"poles has {start.size} points, but the degree is {degree}")
        self._first = self._fit = project(self._signal, start)
        self._arrows, self._turn, self._trials = bool(arrows), bool(turn), bool(trials)
        # The rival is measured as the poles on show are, so that the contest is fair.
        self._rival = rival and replace(project(self._signal, rival.poles), method=rival.method)
        self._hidden = rival and rival.poles if hidden is None else checks.poles(hidden, "hidden")
        self._revealed, self._turned = False, 0
        depth = min(_UNDO_DEPTH, _UNDO_SAMPLES // self._fit.samples.size)
        self._past: deque[tuple[Fit, int]] = deque(maxlen=depth)
        self._gesture: str | None = None
        self._landscape: tuple[bytes | None, Part] = (None, {})
        channels = math.prod(self._fit.samples.shape[:-1])
        super().__init__(selected=(0, 0, start.size - 1), channel=(0, 0, channels - 1))

    @property
    def fit(self) -> Fit:
        """The fit on show. After CGD or Best, its history holds their steps."""
        return self._fit

    @property
    def poles(self) -> np.ndarray:
        """The poles on show. Assign any number of points inside the disc to move them."""
        return self._fit.poles

    @poles.setter
    def poles(self, poles: ArrayLike) -> None:
        self._show(project(self._signal, poles))

    def __repr__(self) -> str:
        return f"PoleExplorer(degree={self._fit.degree})"

    def _show(self, fit: Fit, gesture: str | None = None, remember: bool = True) -> None:
        """Put a fit on show. All the moves of one gesture are one step for Undo."""
        with self._lock:
            old, self._fit, self._note = self._fit, fit, {}
            if remember and fit is not old and (gesture is None or gesture != self._gesture):
                self._past.append((old, self.selected))
            self._gesture, self._turned = gesture, 0
            self._limits["selected"] = (0, fit.degree - 1)
            self.selected = min(self.selected, fit.degree - 1)
            self._refresh()
        # These two are not traits, but users can observe them as if they were.
        for name, before, after in (("poles", old.poles, fit.poles), ("fit", old, fit)):
            change = {"name": name, "old": before, "new": after, "owner": self, "type": "change"}
            self.notify_change(traitlets.Bunch(change))

    def _report(self, button: str, fit: Fit, ending: str = "", remember: bool = True) -> None:
        """Show what a button did, and say what became of the error."""
        before, after = self._fit.error, fit.error
        self._show(fit, remember=remember)
        verb = "raised" if after > before else "lowered"
        change = f"{verb} the error from {before:.4g} to {after:.4g}"
        if f"{before:.4g}" == f"{after:.4g}":
            change = f"left the error at {after:.4g}"
        self._note = {"text": f"{button} {change}. {ending}".strip()}

    def _improve(self, button: str, found: str, fit: Fit, ending: str = "") -> None:
        """Take the result of a search only if it is better than the fit on show."""
        if fit.error < self._fit.error:
            self._report(button, fit, ending)
        else:
            text = f"{button} moved nothing: {found} gives the error {fit.error:.4g}, no lower."
            self._note = {"text": text}

    def _best_node(self, held: np.ndarray) -> complex:
        """Return the node of the grid at which a further pole would capture the most energy."""
        remainder = decompose(self._signal.taylor, held.copy())[0]
        return polar_argmax(remainder, panels.RADII, panels.ANGLES)[0]

    def _gradient(self, poles: np.ndarray) -> np.ndarray:
        """Return dE/d(conj a), where E is the share of the energy of all channels."""
        return np.sum([kernels.gradient(series, poles) for series in self._signal.taylor], axis=0)

    def _refused(self, fit: Fit) -> np.ndarray:
        """Return the tuples that the line search refused on its way to this fit, as rows."""
        if not (self._trials and fit.method == "cgd" and len(fit.history) > 1):
            return np.empty(0)
        start, beta = fit.history.poles[0], _LINE_SEARCH["beta"]
        move = self._gradient(start)
        move *= first_trial(start, move, **_LINE_SEARCH)
        # Each refusal shrank the first move by beta, so the move that was taken tells their number.
        count = round(math.log(abs(fit.poles - start).max() / abs(move).max(), beta))
        return start + np.outer(beta ** np.arange(count), move)

    def _with_pole(self, index: int, a: complex) -> Fit:
        """Select a pole, and return the fit with that pole moved to a."""
        self.selected = index
        poles = self.poles.copy()
        poles[index] = a
        return project(self._signal, poles)

    def _do_select(self, index: int) -> None:
        self.selected = index

    def _do_move(self, index: int, x: float, y: float, gesture: str | None = None) -> None:
        self._show(self._with_pole(index, self._view.dragged_to(x, y)), gesture)

    def _do_turn(self, value: int) -> None:
        turned = self.poles * cmath.rect(1, math.radians(value - self._turned))
        self._show(project(self._signal, turned), "turn")
        self._turned = value

    def _do_reveal(self) -> None:
        self._revealed = not self._revealed

    def _do_type(self, index: int, text: str) -> None:
        self._note = {"typed": text}  # A refused text stays in its field, to be mended.
        self._show(self._with_pole(index, _parse_pole(text)))

    def _do_add(self, x: float | None = None, y: float = 0.0) -> None:
        a = self._best_node(self.poles) if x is None else self._view.dragged_to(x, y)
        self._report("Add", project(self._signal, np.append(self.poles, a)))
        self.selected = self._fit.degree - 1

    def _do_remove(self) -> None:
        if self._fit.degree == 1:
            raise ValueError("the last pole cannot be removed")
        self._report("Remove", project(self._signal, np.delete(self.poles, self.selected)))

    def _do_snap(self) -> None:
        node = self._best_node(np.delete(self.poles, self.selected))
        self._improve("Snap", "the grid's best node", self._with_pole(self.selected, node))

    def _do_cgd(self) -> None:
        cost = self._signal.taylor.size * (self._fit.degree + _STEP_OVERHEAD)
        steps = int(np.clip(_CGD_WORK / cost, 10, 10000))
        options = {"max_steps": 1, **_LINE_SEARCH} if self._trials else {"max_steps": steps}
        fit = cgd(self._signal, self.poles, progress=False, **options)
        taken = len(fit.history) - 1
        ending = "press CGD again to go on" if taken == steps and not fit.converged else fit.reason
        ending = f"It took {taken} step{'s' * (taken != 1)}: {ending}."
        if self._trials:
            ending = f"Trial steps refused: {len(self._refused(fit))}."
        self._improve("CGD", "descent from here", fit, ending)

    def _do_best(self) -> None:
        fit = approximate(self._signal, self._fit.degree, progress=False)
        # The coefficients depend on the order of the poles, so they are found again.
        kept = project(self._signal, panels.matched(self.poles, fit.poles))
        fit = replace(
            fit, **{k: vars(kept)[k] for k in ("poles", "coefficients", "offset", "error")}
        )
        self._improve("Best", "the default solver", fit, f"It stopped because {fit.reason}.")

    def _do_reset(self) -> None:
        self._report("Reset", self._first)
        self.selected = 0

    def _do_undo(self) -> None:
        if not self._past:
            raise ValueError("there is nothing to undo")
        fit, selected = self._past.pop()
        self._report("Undo", fit, remember=False)
        self.selected = selected

    def _draw(self) -> Part:
        fit, index = self._fit, self.selected
        # A pole's landscape depends on the other poles alone, so it lasts for a whole drag.
        others = np.r_[index, self._view, np.delete(fit.poles, index)].tobytes()
        if others != self._landscape[0]:
            background = panels.pole_landscape(self._signal.taylor, fit.poles, index, self._view)
            self._landscape = others, background
        steps, trails = fit.history.poles, np.empty(0)
        if fit.method == "cgd":
            trails = np.vstack([steps[panels.trail_steps(steps)], fit.poles]).T
        marks = [(a, "refused") for a in self._refused(fit).ravel()]
        if self._revealed and self._hidden is not None:
            marks += [(a, "cross") for a in self._hidden]
        drawn: Part = {"movable": True, "trails": trails, "marks": marks}
        status = f"Degree {fit.degree}, relative error {fit.error:.4g}"
        if rival := self._rival:
            beaten = fit.degree <= rival.degree and fit.error < rival.error - _BEATEN_BY
            verdict = "Beaten" if beaten else "To beat"
            status += f"\n{verdict}: {rival.error:.4g} ({rival.method}, degree {rival.degree})"
        if self._arrows:
            drawn["arrows"] = slope = self._gradient(fit.poles)
            status += f"\nNorm of the gradient: {np.linalg.norm(slope):.3g}"
        disc = panels.disc_panel(self._landscape[1], fit.poles, index, **drawn)
        return {
            "status": status,
            "hint": "Drag a pole, or move it with the arrow keys. Double-click to add one.",
            "disc": disc | {"growable": True},
            "charts": panels.fit_charts(fit, self.channel),
            "controls": self._controls(),
        }

    def _controls(self) -> list[Part]:
        """Describe the menu of poles, the field for typing the selected one, and the buttons."""
        fit, index = self._fit, self.selected
        numbers = [str(k + 1) for k in range(fit.degree)]
        text = self._note.get("typed", panels.written(fit.poles[index], 6))
        field = {"index": index, "value": text, "invalid": "typed" in self._note}
        enabled = dict.fromkeys(_BUTTONS, True) | {"remove": fit.degree > 1}
        enabled |= {"add": fit.degree < self._signal.max_degree, "undo": bool(self._past)}
        buttons = (
            {"kind": "button", "name": name, "label": label, "tip": tip, "enabled": enabled[name]}
            for name, (label, tip) in _BUTTONS.items()
            if name != "reveal" or self._hidden is not None
        )
        turn = {"kind": "slider", "name": "turn", "label": "Turn (°)", "action": "turn"}
        return [
            self._control("menu", "selected", "Pole", options=numbers),
            {"kind": "field", "name": "type", "label": "at", **field},
            *buttons,
            *self._channel_menu(fit.names),
            *[turn | {"value": self._turned, "min": 0, "max": 360}] * self._turn,
        ]
