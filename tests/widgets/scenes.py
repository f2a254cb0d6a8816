"""Signals to show, and ways to ask a widget for its scene and to read it."""

import json
import uuid

import numpy as np
from ipywidgets.widgets.widget import _remove_buffers

import cafd

F = cafd.examples.PAPER["5.3"].f
T = np.arange(400) / 400
WAVE = 3 + np.exp(np.cos(2 * np.pi * T)) * np.sin(6 * np.pi * T)
INPUTS = {
    "callable": F,
    "complex": F(cafd.circle(300)),
    "real": WAVE,
    "channels": np.array([WAVE, WAVE**2]),
    "recording": cafd.Recording(np.array([WAVE, WAVE**2]), 100.0, ("<b>$I$</b>", "II")),
    "zero": np.zeros(16, complex),
    "constant": np.full(16, 7.0),
    "huge": WAVE * 1e290,
    "tiny": WAVE * 1e-290,
    "far from zero": WAVE + 1e12,
}


def scene(widget):
    """Return the scene, having checked that it can be sent and drawn."""
    state, _, _ = _remove_buffers(widget.get_state())
    json.dumps(state, allow_nan=False)
    for chart in widget._scene["charts"]:
        assert all(np.isfinite(points(line["points"])).all() for line in chart["lines"])
        labels = [label for _, label in chart["yticks"]]
        assert len(set(labels)) == len(labels) > 1
    return widget._scene


def ask(widget, action, key=None, **arguments):
    key = key or uuid.uuid4().hex
    widget._handle_custom_msg({"id": key, "action": action, **arguments}, [])
    assert widget._answer["id"] == key
    return scene(widget)


def points(packed):
    return np.frombuffer(packed, "<c8")


def shown_poles(widget):
    return np.array(scene(widget)["disc"]["poles"]) @ [1, 1j]


def levels(widget):
    landscape = scene(widget)["disc"]["landscape"]
    return np.frombuffer(landscape["levels"], np.uint8).reshape(-1, landscape["angles"]) / 255


def control(widget, name):
    return next(part for part in scene(widget)["controls"] if part["name"] == name)


def values(chart, line, scale=float):
    """Read a line's y values off its chart's axis, as a reader would."""
    places, labels = zip(*chart["yticks"], strict=True)
    axis = np.polyfit(places, [scale(float(label)) for label in labels], 1)
    return np.polyval(axis, points(chart["lines"][line]["points"]).imag)
