"""The widget whose poles can be dragged."""

import contextlib
import math
import os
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
from ..writing import replace_file
from . import page, panels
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
_HOW_FOUND = "method", "history", "converged", "reason"  # These are fields of a Fit.
_BEATEN_BY = 1e-9  # A smaller lead over the rival may be rounding.


def _spiral(count: int) -> np.ndarray:
    """Spread poles over the disc with no symmetry, which gradient steps could never break."""
    k = np.arange(count)  # Each pole is a golden angle further round, as in a sunflower.
    return 0.7 * np.sqrt((k + 0.5) / count) * np.exp(1j * (0.5 + k * np.pi * (3 - np.sqrt(5))))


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
        if degree is None and poles is None and rival:
            degree = rival.degree
        if degree is None and poles is None:
            raise TypeError("give a degree (a positive integer), poles or a rival")
        self._signal = signal = as_signal(f, samples)
        degree = None if degree is None else signal.check_degree(degree)
        start = _spiral(degree or 1) if poles is None else checks.poles(poles)
        if degree not in (None, start.size):
            raise ValueError(f"poles has {start.size} points, but the degree is {degree}")
        self._first = self._fit = project(signal, start)
        self._options = {"arrows": bool(arrows), "turn": bool(turn), "trials": bool(trials)}
        # The rival is measured as the poles on show are, so that the contest is fair.
        self._rival = rival and (project(signal, rival.poles).error, rival.method, rival.degree)
        theirs = rival.poles if rival else np.empty(0)
        self._hidden = theirs if hidden is None else checks.poles(hidden, "hidden")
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

    def save_html(self, path: str | os.PathLike) -> None:
        """Write the explorer, as it is now, as one page that needs no Python and no network.

        A failed save leaves an older file whole.

        Parameters
        ----------
        path : str or path-like
            The file to write.

        Raises
        ------
        ValueError
            If the signal is too long, or the page could not reproduce the fit on show.

        Examples
        --------
        >>> import numpy as np, cafd, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     cafd.widgets.PoleExplorer(np.exp, 2).save_html(pathlib.Path(folder, "exp.html"))
        """
        replace_file(path, page.html(self._state()).encode())

    def _state(self) -> Part:
        """Return all that page_explorer.js needs to go on from here, as plain data."""
        with self._lock:
            return page.describe(self._signal, self._fit) | {
                **self._options,
                "first": page.packed(self._first.poles),
                "rival": self._rival,
                "hidden": page.packed(self._hidden),
                "revealed": self._revealed,
                "selected": self.selected,
                "channel": self.channel,
                "view": self._view.describe(),
            }

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        """Offer the state too, for a website, unless a page would be refused."""
        if bundle := super()._repr_mimebundle_(**kwargs):
            with contextlib.suppress(ValueError):
                bundle[0][page.MIME_TYPE] = self._state()
        return bundle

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
        if not (self._options["trials"] and fit.method == "cgd" and len(fit.history) > 1):
            return np.empty(0)
        start, beta = fit.history.poles[0].copy(), _LINE_SEARCH["beta"]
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
        turned = self.poles * np.exp(1j * math.radians(value - self._turned))
        self._show(project(self._signal, turned), "turn")
        self._turned = value

    def _do_reveal(self) -> None:
        self._revealed = not self._revealed

    def _do_place(self, index: int, x: float, y: float) -> None:
        self._show(self._with_pole(index, complex(x, y)))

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
        options = (
            _LINE_SEARCH | {"max_steps": 1} if self._options["trials"] else {"max_steps": steps}
        )
        fit = cgd(self._signal, self.poles, progress=False, **options)
        taken = len(fit.history) - 1
        ending = "press CGD again to go on" if taken == steps and not fit.converged else fit.reason
        ending = f"It took {taken} step{'s' * (taken != 1)}: {ending}."
        if self._options["trials"]:
            ending = f"Trial steps refused: {len(self._refused(fit))}."
        self._improve("CGD", "descent from here", fit, ending)

    def _do_best(self) -> None:
        fit = approximate(self._signal, self._fit.degree, progress=False)
        # The coefficients depend on the order of the poles, so they are found again.
        kept = project(self._signal, panels.matched(self.poles, fit.poles))
        fit = replace(kept, **{name: getattr(fit, name) for name in _HOW_FOUND})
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
        marks += [(a, "cross") for a in self._hidden if self._revealed]
        drawn: Part = {"movable": True, "growable": True, "trails": trails, "marks": marks}
        status = f"Degree {fit.degree}, relative error {fit.error:.4g}"
        if self._rival:
            error, method, degree = self._rival
            beaten = fit.degree <= degree and fit.error < error - _BEATEN_BY
            verdict = "Beaten" if beaten else "To beat"
            status += f"\n{verdict}: {error:.4g} ({method}, degree {degree})"
        if self._options["arrows"]:
            drawn["arrows"] = slope = self._gradient(fit.poles)
            status += f"\nNorm of the gradient: {np.linalg.norm(slope):.3g}"
        return {
            "status": status,
            "hint": "Drag a pole, or move it with the arrow keys. Double-click to add one.",
            "disc": panels.disc_panel(self._landscape[1], fit.poles, index, **drawn),
            "charts": panels.fit_charts(fit, self.channel),
            "controls": self._controls(),
        }

    def _controls(self) -> list[Part]:
        """Describe the menu of poles, the field for typing the selected one, and the buttons."""
        fit, index = self._fit, self.selected
        numbers = [str(k + 1) for k in range(fit.degree)]
        value = panels.written(fit.poles[index], 6)
        # A press of a button runs the method `_do_<name>`. controls.js has the labels.
        names = ["snap", "add", "remove", "cgd", "best", "undo", "reset"]
        names += ["reveal"] * (self._hidden.size > 0)
        enabled = {"add": fit.degree < self._signal.max_degree, "remove": fit.degree > 1}
        enabled["undo"] = bool(self._past)
        turn = {"kind": "slider", "name": "turn", "label": "Turn (°)", "action": "turn"}
        return [
            self._control("menu", "selected", "Pole", options=numbers),
            {"kind": "field", "name": "place", "index": index, "value": value},
            *({"kind": "button", "name": n, "enabled": enabled.get(n, True)} for n in names),
            *self._channel_menu(fit.names),
            *[turn | {"value": self._turned, "min": 0, "max": 360}] * self._options["turn"],
        ]
