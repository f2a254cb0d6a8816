"""Retake notebooks/pictures/ in real JupyterLab: python tests/take_pictures.py."""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

from live_lab import find_browser, open_lab

PICTURES = Path(__file__).parents[1] / "notebooks" / "pictures"
CELLS = {
    "pole_explorer": (
        "PoleExplorer(f, poles=[0.3 - 0.5j, -0.2 + 0.7j, -0.5 + 0.3j, 0.55 + 0.35j, -0.5 - 0.2j])"
    ),
    "history_player": "w = HistoryPlayer(cafd.its(f, 5))\nw.step = 8\nw",
    "power_slider": "PowerSlider()",
    "basis_slider": "w = BasisSlider([0.5, 0.6j, -0.7 + 0.2j, 0.3 - 0.6j])\nw.k = 3\nw",
    "grid_slider": "GridSlider(f)",
}


def main():
    browser = find_browser() or sys.exit("no Chromium on PATH; set CAFD_BROWSER to one")
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, open_lab(Path(folder), browser) as lab:
        lab.run("f = cafd.examples.PAPER['5.3'].f")
        for name, code in CELLS.items():
            image = Image.open(io.BytesIO(lab.show(code).screenshot()))
            # A third of the shades look the same, and compress far better.
            image = image.convert("RGB").point(lambda shade: 3 * round(shade / 3))
            image.save(PICTURES / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
