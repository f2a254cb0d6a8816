"""The widget that replays the steps of a fit."""

import itertools
import math

import numpy as np

from .. import checks
from ..calls.approximate import project
from ..fit import Fit
from ..history import History
from . import panels
from .base import Setting, Widget
from .panels import Line, Part


def _pole_paths(history: History) -> np.ndarray:
    """Return the poles, steps by degree, ordered so that each column follows one pole."""
    rows = history.poles.copy()
    # The paper's methods keep their order. The default solver's steps come in any.
    if set(history.phases) - {"start", "afd", "cafd", "its", "cgd"}:
        for before, row in zip(rows[:-1], rows[1:], strict=True):
            row[:] = panels.matched(before, row)
    return rows


class HistoryPlayer(Widget):
    """Play or scrub through the history of a fit: its poles, its error and its approximation.

    A step of AFD, CAFD or ITS is drawn over the landscape that it searched.

    Parameters
    ----------
    fit : Fit
        The result of any method.
    step : int
        The step to show first. A negative one counts from the end.

    Attributes
    ----------
    step : int
        The index in ``fit.history`` of the step on show.
    channel : int
        The channel that is drawn.

    Examples
    --------
    Greedy AFD places one pole at each step.

    >>> import numpy as np, cafd
    >>> fit = cafd.approximate(np.exp, 3, method="afd")
    >>> player = cafd.widgets.HistoryPlayer(fit, step=-1)
    >>> player.step, fit.history[player.step].poles.size
    (2, 3)
    """

    step = Setting()
    channel = Setting()

    def __init__(self, fit: Fit, *, step: int = 0) -> None:
        if not isinstance(fit, Fit):
            given = type(fit).__name__
            raise TypeError(f"fit must be a Fit, as from cafd.approximate, not {given}")
        self._fit, self._signal = fit, fit._data
        self._paths = _pole_paths(fit.history)
        self._trail_steps = panels.trail_steps(self._paths)
        self._errors = self._error_lines()
        count, channels = len(fit.history), math.prod(fit.samples.shape[:-1])
        step = checks.integer(step, "step", -count, count - 1) % count
        super().__init__(step=(step, 0, count - 1), channel=(0, 0, channels - 1))

    def __repr__(self) -> str:
        # The count of steps can depend on rounding, so it stays out.
        return f"HistoryPlayer(method={self._fit.method!r}, degree={self._fit.degree})"

    def _error_lines(self) -> list[Line]:
        """Return a line for each run of one phase, joined to the step before it."""
        phases, errors = self._fit.history.phases, self._fit.history.errors
        # Colour 1 is kept for the dot that marks the step on show.
        colours = dict(zip(dict.fromkeys(phases), itertools.cycle((0, 2, 3, 4, 5))))
        lines, start = [], 0
        for phase, run in itertools.groupby(phases):
            x = np.arange(max(start - 1, 0), stop := start + len(list(run)))
            label = phase if phases.index(phase) == start else ""
            style = "solid" if x.size > 1 else "dots"
            lines.append(Line(x, errors[x], colours[phase], label, style))
            start = stop
        return lines

    def _searched_pole(self) -> int | None:
        """Return which pole a grid search placed at this step, if it was such a step."""
        history = self._fit.history
        poles, _, phase = history[self.step]
        if phase not in ("afd", "cafd", "its") or self._fit.method == "best":
            return None
        if phase == "afd":
            return poles.size - 1
        moved = np.flatnonzero(poles != history.poles[self.step - 1])
        return int(moved[0]) if moved.size == 1 else None

    def _draw(self) -> Part:
        fit, step, last = self._fit, self.step, len(self._fit.history) - 1
        poles, error, phase = fit.history[step]
        index, background = self._searched_pole(), None
        if index is not None:
            background = panels.pole_landscape(self._signal.taylor, poles, index, self._view)
        trails = self._paths[np.r_[self._trail_steps[self._trail_steps < step], step]].T
        now = Line([step], [error], 1, "", "dots")
        shown = fit if step == last else project(self._signal, poles)
        slider = self._control("slider", "step", "Step", playable=True)
        return {
            "status": f"Step {step} of {last} ({phase}), relative error {error:.4g}",
            "hint": "Each line in the disc is the path of one pole so far.",
            "disc": panels.disc_panel(background, poles, index, trails=trails),
            "charts": [
                panels.chart([*self._errors, now], "step", "relative error", steps=True),
                panels.fit_charts(shown, self.channel)[0],
            ],
            "controls": [slider, *self._channel_menu(fit.names)],
        }
