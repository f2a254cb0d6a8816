"""Saved pages, opened from files in Chromium with no network, beside the explorer in Python."""

import json
import os
import re

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import cafd
from cafd.widgets import PoleExplorer, page
from live_lab import open_browser, spot, touch
from widgets.scenes import INPUTS, WAVE, F, ask, scene

START = [0.5, 0.5j, -0.5]
NOISE = np.random.default_rng(0).standard_normal((2, 200))
SIGNALS = {name: f for name, f in INPUTS.items() if name != "far from zero"} | {
    "noise": NOISE[0],
    "odd count": NOISE[:, :199],
    "complex channels": F(cafd.circle(200)) + NOISE / 9,
    "long series": cafd.examples.PAPER["5.4"].f,
}
# Answer a request as the view would have it answered, and return the scene as plain lists.
ANSWER = """(request) => JSON.stringify(
    [request ? explorer.answer(request) : explorer.scene(), explorer.fit.error],
    (_, value) => (ArrayBuffer.isView(value) ? [...value] : value))"""


@pytest.fixture(scope="module")
def browser(chromium):
    with open_browser(chromium) as browser:
        yield browser


@pytest.fixture
def visit(browser, tmp_path):
    """Open an explorer or a file. Nothing may be fetched, thrown or logged as an error."""
    tabs, faults = [], []

    def visit(shown, **screen):
        if isinstance(shown, PoleExplorer):
            shown.save_html(tmp_path / "page.html")
            shown = "page.html"
        tabs.append(tab := browser.new_page(offline=True, **screen))
        tab.set_default_timeout(60_000)
        tab.on("pageerror", lambda error: faults.append(error.stack))
        tab.on("console", lambda line: line.type == "error" and faults.append(line.text))
        tab.on("request", lambda asked: asked.url.startswith("file:") or faults.append(asked.url))
        tab.goto(f"{tmp_path.as_uri()}/{shown}")
        assert faults == []
        return tab

    yield visit
    for tab in tabs:
        tab.close()
    assert faults == []


def answer(tab, action=None, **arguments):
    return json.loads(tab.evaluate(ANSWER, action and {"action": action, **arguments}))


def poles(tab):
    return np.array(tab.evaluate("explorer.fit.points")) @ [1, 1j]


def press(tab, name):
    tab.get_by_role("button", name=name).click()


def assert_same_scene(found, expected):
    for key in "status", "hint", "view":
        assert found[key] == expected[key]
    for ours, theirs in zip(found["controls"], expected["controls"], strict=True):
        assert ours.items() <= theirs.items()
    ours, theirs = found["disc"], expected["disc"]
    assert_allclose(ours["poles"], theirs["poles"], atol=1e-9)
    assert_allclose(ours["arrows"], np.frombuffer(theirs["arrows"], "<f4"), atol=1e-6)
    assert [m[2] for m in ours["marks"]] == [m[2] for m in theirs["marks"]]
    assert_allclose([m[:2] for m in ours["marks"]], [m[:2] for m in theirs["marks"]], atol=1e-9)
    ours, theirs = ours["landscape"], theirs["landscape"]
    assert (ours["top"], ours["label"]) == (theirs["top"], theirs["label"])
    assert_allclose(ours["levels"], np.frombuffer(theirs["levels"], np.uint8), atol=1)
    for ours, theirs in zip(found["charts"], expected["charts"], strict=True):
        assert (ours["xlabel"], ours["ylabel"]) == (theirs["xlabel"], theirs["ylabel"])
        for axis in "xticks", "yticks":
            assert [text for _, text in ours[axis]] == [text for _, text in theirs[axis]]
        for line, twin in zip(ours["lines"], theirs["lines"], strict=True):
            assert_allclose(line.pop("points"), np.frombuffer(twin["points"], "<f4"), atol=1e-5)
            assert line.items() <= twin.items()


@pytest.mark.parametrize("f", SIGNALS.values(), ids=SIGNALS)
def test_the_page_shows_what_python_shows_after_each_action(f, visit):
    options = dict.fromkeys(["arrows", "turn", "trials"], True)
    explorer = PoleExplorer(f, rival=cafd.project(f, [0.1, 0.2j, 0.7]), **options)
    tab = visit(explorer)
    assert_same_scene(answer(tab)[0], scene(explorer))
    for action, arguments in [
        ("move", {"index": 1, "x": -0.3, "y": 0.6}),
        ("set", {"name": "channel", "value": explorer._limits["channel"][1]}),
        ("turn", {"value": 40}),
        ("add", {"x": 0.1, "y": -0.2}),
        *((name, {}) for name in ("cgd", "cgd", "reveal", "remove", "undo", "reset")),
        ("place", {"index": 2, "x": 0.25, "y": 0.125}),
    ]:
        (found, error), expected = (
            answer(tab, action, **arguments),
            ask(explorer, action, **arguments),
        )
        assert error == pytest.approx(explorer.fit.error, abs=1e-12), action
        assert found["note"] == expected["note"]
        assert_same_scene(found, expected)


@pytest.mark.parametrize("example", cafd.examples.PAPER.values(), ids=cafd.examples.PAPER)
def test_errors_are_those_of_the_kernels_on_the_papers_examples(example, visit):
    tab = visit(PoleExplorer(example.f, 2))
    series = np.fft.fft(example.f(cafd.circle(8192)))
    series /= np.linalg.norm(series)
    for r, t in np.random.default_rng(0).uniform(0, [0.95, 7], (example.degree, 2)):
        error = tab.evaluate(
            "([x, y]) => (explorer.answer({ action: 'add', x, y }), explorer.fit.error)",
            [r * np.cos(t), r * np.sin(t)],
        )
        exact = np.linalg.norm(cafd.kernels.remainder(series, poles(tab)))
        assert error == pytest.approx(exact, abs=1e-12)


@pytest.mark.parametrize("name", ["callable", "complex", "real", "noise", "complex channels"])
def test_near_the_rim_the_error_is_pythons_or_is_marked_as_a_bound(name, visit):
    explorer = PoleExplorer(SIGNALS[name], poles=START)
    tab, marked = visit(explorer), []
    for k, gap in enumerate(np.geomspace(0.2, 1e-6, 24)):
        place = {"index": k % 2, "x": (1 - gap) * np.cos(k), "y": (1 - gap) * np.sin(k)}
        found, error = answer(tab, "place", **place)
        ask(explorer, "place", **place)
        marked.append("≤" in found["status"])
        if marked[-1]:
            assert "nearer the rim" in found["note"]["text"]
            assert explorer.fit.error <= error + 1e-9
        else:
            assert error == pytest.approx(explorer.fit.error, rel=1e-9)
    assert not marked[0] and any(marked) == (name != "callable")


@pytest.mark.parametrize("name", ["callable", "channels"])
def test_snap_add_cgd_best_and_zoom_agree_with_python(name, visit):
    explorer = PoleExplorer(SIGNALS[name], 3)
    tab = visit(explorer)
    for action, within in ("snap", 1e-12), ("add", 1e-12), ("cgd", 1e-6), ("best", 1e-6):
        error = answer(tab, action)[1]
        ask(explorer, action)
        assert error == pytest.approx(explorer.fit.error, abs=within), action
    answer(tab, "reset")
    ask(explorer, "reset")
    view = {"x": 0.6, "y": 0.7, "factor": 4}
    assert_same_scene(answer(tab, "zoom", **view)[0], ask(explorer, "zoom", **view))


def test_the_page_opens_as_the_explorer_stood_and_best_keeps_the_numbers(visit):
    explorer = PoleExplorer(F, poles=START, hidden=F.poles).zoom(0.5j, 2)
    explorer.poles, explorer.selected = F.poles[::-1] + 0.02, 3
    ask(explorer, "reveal")
    tab = visit(explorer)
    found = answer(tab)[0]
    found["controls"][-3]["enabled"] = True  # Undo starts afresh.
    assert_same_scene(found, scene(explorer))
    press(tab, "Best")
    assert poles(tab) == pytest.approx(F.poles[::-1], abs=1e-8)
    press(tab, "Reset")
    assert list(poles(tab)) == START
    press(tab, "Remove")
    expect(tab.get_by_role("button", name="Best")).to_be_disabled()


def test_a_finger_on_a_phone(visit):
    phone = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}
    tab = visit(PoleExplorer(F, poles=START, turn=True), **phone)
    widget = tab.locator(".cafd-widget")
    assert tab.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [360, 360]
    touch(widget, np.linspace(-0.5, -0.3 - 0.6j, 6))
    expect(widget.get_by_role("textbox")).to_have_value(re.compile(r"-0\.(29|30).* - 0\.(59|60)"))
    error = cafd.project(F, poles(tab)).error
    expect(widget.locator(".cafd-status")).to_have_text(f"Degree 3, relative error {error:.4g}")
    assert tab.evaluate("scrollY") == 0
    widget.get_by_role("button", name="Undo").tap()
    expect(widget.locator(".cafd-note")).to_contain_text("Undo")
    assert list(poles(tab)) == START


def test_a_mouse_drags_adds_and_removes(visit):
    tab = visit(PoleExplorer(F, poles=START))
    widget = tab.locator(".cafd-widget")
    tab.mouse.move(*spot(widget, 0.5))
    tab.mouse.down()
    tab.mouse.move(*spot(widget, 0.96 - 0.72j), steps=4)
    tab.mouse.up()
    tab.mouse.dblclick(*spot(widget, -0.6j))
    assert poles(tab) == pytest.approx([0.8 - 0.6j, 0.5j, -0.5, -0.6j], abs=0.01)
    assert abs(poles(tab)[0]) == pytest.approx(0.999)
    for _ in range(4):
        widget.locator(".cafd-disc").press("Delete")
    expect(widget.locator(".cafd-problem")).to_have_text("the last pole cannot be removed")


def test_typed_values_are_exact_and_bad_ones_lose_nothing(visit):
    tab = visit(PoleExplorer(F, 1))
    field, note = tab.get_by_role("textbox"), tab.locator(".cafd-note")
    good = {"0.3 - 0.4i": 0.3 - 0.4j, " (−.5+1e-1J) ": -0.5 + 0.1j, "0.25*i": 0.25j, "0": 0}
    for text, pole in (good | {"-1e-2 i": -0.01j, "0.99999": 0.99999}).items():
        field.fill(text)
        field.press("Enter")
        assert poles(tab) == [pole]
    bad = dict.fromkeys(["", "half", "0.1 2", "0,5", "nan", "inf", "0.1.2i"], "not a complex")
    bad |= dict.fromkeys(["1e999", "i", "0.8+0.8i", "1e308+1e308i"], "unit circle")
    for text, message in bad.items():
        field.fill(text)
        field.press("Enter")
        assert message in note.inner_text()
        assert (field.input_value(), field.get_attribute("aria-invalid")) == (text, "true")
    field.press("Escape")
    assert (poles(tab), field.input_value()) == ([0.99999], "0.999990 + 0.000000i")
    assert "Drag a pole" in note.inner_text()


def test_names_stay_text(visit):
    names = "</script><b>x</b>", "<!--<script>", "$script ${state} \\ \"'&amp;", "é\u2028😀"
    tab = visit(PoleExplorer(cafd.Recording(np.eye(4, 64), 10.0, names), 2))
    assert tab.get_by_label("Channel").evaluate(
        "(menu) => [...menu].map((o) => o.textContent)"
    ) == [*names]
    assert (tab.locator("b").count(), tab.locator("script").count()) == (0, 2)


def test_the_theme_and_the_height_in_a_frame(visit, tmp_path):
    def is_dark(frame, dark):
        expect(frame.locator(".cafd-widget")).to_have_css(
            "color", "rgb(227, 227, 227)" if dark else "rgb(33, 33, 33)"
        )

    tab = visit(PoleExplorer(F, 2), color_scheme="dark")
    is_dark(tab, True)
    tab.emulate_media(color_scheme="light")
    is_dark(tab, False)
    (tmp_path / "site.html").write_text(
        '<iframe src="page.html?theme=dark" style="width: 100%; border: 0"></iframe><script>'
        "onmessage = ({ data }) => (document.querySelector('iframe').height = data.cafdHeight)"
        "</script>"
    )
    tab = visit("site.html")
    frame = tab.frames[1]
    is_dark(frame, True)
    tab.evaluate("frames[0].postMessage({ cafdTheme: 'light' }, '*')")
    is_dark(frame, False)
    for width in 900, 400:
        tab.set_viewport_size({"width": width, "height": 700})
        fits = (
            "(w) => innerWidth < w && Math.abs(innerHeight - document.body.offsetHeight - 1) <= 1"
        )
        frame.wait_for_function(fits, arg=width)


@pytest.mark.parametrize(
    ("f", "start", "reason"),
    [
        (np.sin(np.arange(20_000) * (np.pi / 10_000)), START, "too long"),
        (np.random.default_rng(0).normal(size=(3, 3000)), START, "too long"),
        (WAVE + 1e12, START, "so large a mean"),
        (pywt.data.ecg(), [0.9999], "nearer the rim"),
    ],
)
def test_a_refusal_gives_its_reason_and_leaves_the_file_and_the_widget(f, start, reason, tmp_path):
    explorer, path = PoleExplorer(f, poles=start), tmp_path / "page.html"
    path.write_text("older")
    with pytest.raises(ValueError, match=reason):
        explorer.save_html(path)
    assert path.read_text() == "older"
    bundle = explorer._repr_mimebundle_()[0]
    assert "image/png" in bundle and page.MIME_TYPE not in bundle


def test_a_failed_save_loses_nothing(tmp_path, monkeypatch):
    def full(_):
        raise OSError("the disk is full")

    (path := tmp_path / "page.html").write_text("older")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="full"):
        PoleExplorer(F, 2).save_html(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["older"]


def test_the_stored_state_is_small_needs_no_solver_and_gives_the_same_page(tmp_path, monkeypatch):
    explorer = PoleExplorer(F, 5, hidden=F.poles)
    explorer.save_html(tmp_path / "page.html")
    with monkeypatch.context() as patch:
        patch.delattr(page, "approximate")
        stored = json.dumps(explorer._repr_mimebundle_()[0][page.MIME_TYPE], allow_nan=False)
    assert len(stored) < 5000
    assert page.html(json.loads(stored)) == (tmp_path / "page.html").read_text("utf-8")
