"""Interactive pictures for Jupyter: computed in the kernel, drawn in the browser."""

try:
    import anywidget  # noqa: F401
except ImportError as error:
    raise ImportError(
        "cafd.widgets needs anywidget and ipywidgets, which come with the 'lab' extra: "
        'run  pip install ".[lab]"  in your clone of cafd'
    ) from error

from .explorer import PoleExplorer
from .player import HistoryPlayer
from .sliders import BasisSlider, GridSlider, PowerSlider

__all__ = ["BasisSlider", "GridSlider", "HistoryPlayer", "PoleExplorer", "PowerSlider"]
