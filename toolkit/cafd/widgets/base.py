"""What all widgets share: the browser's code, and the exchange of requests for scenes.

A view sends a request, {"id", "action", ...}. The widget runs its method `_do_<action>` and
answers with the id and a new scene: the text, controls and panels that every view then draws.
"""

import base64
import itertools
import os
import re
import threading
from collections import deque
from pathlib import Path
from typing import Any, Self

import anywidget
import matplotlib as mpl
import traitlets
from IPython.display import display

from .. import checks
from ..plots.style import COLOUR_MAP, COLOURS
from . import still
from .panels import MOST_ZOOM, Part, View

PALETTE = {"lines": COLOURS, "map": mpl.colormaps[COLOUR_MAP](range(256), bytes=True).tobytes()}
VIEW_SCRIPTS = "link.js", "canvas.js", "gestures.js", "controls.js", "view.js"


def source(*names: str) -> str:
    """Join files of this folder. A widget or a page gets one script, which cannot import others."""
    texts = (Path(__file__).with_name(name).read_text("utf-8") for name in names)
    return re.sub(r"(?m)^import .*\n", "", "\n".join(texts))


class Setting(traitlets.TraitType):
    """An integer behind a slider or a menu. The widget's `_limits` gives its range."""

    default_value = 0

    def validate(self, widget: Any, value: Any) -> int:
        """Check a new value."""
        name = str(self.name)
        return checks.integer(value, name, *widget._limits[name])


class Widget(anywidget.AnyWidget):
    """A widget that answers each request, and each change of a `Setting`, with a scene."""

    _esm = source(*VIEW_SCRIPTS)
    _css = source("view.css")
    _palette = traitlets.Dict(PALETTE).tag(sync=True)
    _scene = traitlets.Dict().tag(sync=True)
    _answer = traitlets.Dict().tag(sync=True)

    def __init__(self, **settings: tuple[Any, int, int]) -> None:
        """Take each `Setting` as (value, lowest, highest), and draw the first scene."""
        self._limits = {name: limits[1:] for name, limits in settings.items()}
        # JupyterLab may deliver requests on another thread while a cell runs.
        self._lock = threading.RLock()
        # Each view has one request in flight, so only the latest ids can come again.
        self._seen: deque[str] = deque(maxlen=64)
        self._count = itertools.count()
        self._answering = False  # A request may change several things, but is drawn only once.
        self._note: Part = {}  # This is the message under the controls.
        self._view = View()
        super().__init__(**{name: limits[0] for name, limits in settings.items()})
        self.observe(self._on_setting, list(settings))
        self.on_msg(self._receive)
        self._refresh()

    def zoom(self, centre: complex = 0, factor: float = 1) -> Self:
        """Magnify the disc about a point. With no arguments, show all of it.

        Parameters
        ----------
        centre : complex
            A point of the closed disc.
        factor : float
            From 1 to 1024.

        Returns
        -------
        Widget
            This widget, so that the call can end a cell.

        Examples
        --------
        >>> import cafd
        >>> cafd.widgets.PowerSlider().zoom(0.8, 16)
        PowerSlider(k=2)
        """
        point, factor = checks.numeric(centre, "centre"), checks.real(factor, "factor")
        if point.ndim or abs(point) > 1 + 1e-12:
            raise ValueError(f"centre must be one point with |a| <= 1, not {centre!r}")
        if not 1 <= factor <= MOST_ZOOM:
            raise ValueError(f"factor must be from 1 to {MOST_ZOOM}, not {factor:g}")
        self._view = View(complex(point), factor) if factor > 1 else View()
        self._refresh()
        return self

    def _repr_mimebundle_(self, **kwargs: Any) -> Any:
        """Offer a still picture too, for whatever cannot show the live widget."""
        if (bundle := super()._repr_mimebundle_(**kwargs)) is None:  # The widget is closed.
            return None
        picture = base64.b64encode(still.png(self._scene)).decode()
        return bundle[0] | {"image/png": picture}, bundle[1] | {"image/png": still.SIZE}

    def _ipython_display_(self) -> None:
        # JupyterLab trusts what it ran and saved, and on reopening it shows an error in place of
        # the whole bundle. So there the still is an output of its own, which view.css hides.
        if "JPY_SESSION_NAME" not in os.environ or not (bundle := self._repr_mimebundle_()):
            raise NotImplementedError  # IPython then uses the bundle as it is.
        data, metadata = bundle
        picture = {"image/png": data.pop("image/png")}
        display(data, picture, metadata=metadata, raw=True)

    def _draw(self) -> Part:
        """Return the scene: its "status", "disc", "charts" and "controls"."""
        raise NotImplementedError

    def _on_setting(self, _change: Any) -> None:
        with self._lock:
            if not self._answering:
                self._note = {}
                self._refresh()

    def _refresh(self) -> None:
        with self._lock:
            if not self._answering:
                self._scene = self._draw() | {"note": self._note, "view": self._view.describe()}

    def _receive(self, _widget: Any, request: Part, _buffers: Any) -> None:
        arguments = dict(request)
        key, action = arguments.pop("id"), arguments.pop("action")
        with self._lock, self.hold_sync():
            try:
                if key not in self._seen:  # A view repeats a request that has had no answer.
                    self._seen.append(key)
                    self._perform(action, arguments)
            finally:
                # The count makes a repeated answer a change, so that it is sent.
                self._answer = {"id": key, "count": next(self._count)}

    def _perform(self, action: str, arguments: Part) -> None:
        self._note, self._answering = {}, True
        try:
            getattr(self, f"_do_{action}")(**arguments)
        except (TypeError, ValueError) as error:
            self._note = {"text": str(error), "problem": True}
        finally:
            self._answering = False
            self._refresh()

    def _do_set(self, name: str, value: int) -> None:
        self.set_trait(name, value)

    def _do_zoom(self, x: float, y: float, factor: float) -> None:
        self.zoom(complex(x, y), factor)

    def _control(self, kind: str, name: str, label: str, **details: Any) -> Part:
        """Describe the "slider" or the "menu" of a `Setting`. A menu needs its `options`."""
        low, high = self._limits[name]
        state = {"value": getattr(self, name), "min": low, "max": high}
        return {"kind": kind, "name": name, "label": label, **state, **details}

    def _channel_menu(self, names: tuple[str, ...]) -> list[Part]:
        """Describe the menu of channels, if there are several."""
        count = self._limits["channel"][1] + 1
        options = list(names) or [str(k) for k in range(count)]
        return [self._control("menu", "channel", "Channel", options=options)] if count > 1 else []
