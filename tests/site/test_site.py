"""The website: built as `make site` builds it, read as files, and used in offline Chromium."""

import functools
import re
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

import cafd
from fresh import run
from live_lab import FLAGS, PATIENCE, spot

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
SETTINGS = ROOT / "docs" / "site"


def build(source, folder, *options):
    places = "-c", SETTINGS, "-d", folder / "doctrees", source, folder / "site"
    return run(sys.executable, "-m", "sphinx", "--quiet", *options, *places)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("website")
    build(ROOT, folder, "--fail-on-warning")
    return folder / "site"


@functools.cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@functools.cache
def anchors(path):
    return {tag["id"] for tag in parsed(path).select("[id]")}


def lesson(site, notebook):
    return site / "notebooks" / f"{notebook.stem}.html"


def test_every_link_and_anchor_leads_somewhere_in_the_folder(site):
    broken = []
    for path in site.rglob("*.html"):
        for tag in parsed(path).select("[href], [src]"):
            url = urlsplit(tag.get("href", tag.get("src")))
            if url.scheme in ("http", "https") and tag.name == "a":
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            found = not url.netloc and target.is_relative_to(site) and target.is_file()
            if not found or (url.fragment and unquote(url.fragment) not in anchors(target)):
                broken.append((path.name, url.geturl()))
    assert broken == []


def test_the_sidebar_has_every_page_and_the_notebooks_by_track(site):
    sidebar = parsed(site / "index.html").select_one(".sidebar-tree")
    captions = [caption.text for caption in sidebar.select(".caption")]
    assert captions == ["The paper", "Beyond the paper", "Applications", "Manual", "API reference"]
    links = [link["href"] for link in sidebar.select("a")]
    assert links[: len(NOTEBOOKS)] == [f"notebooks/{path.stem}.html" for path in NOTEBOOKS]
    assert {f"docs/{path.stem}.html" for path in ROOT.glob("docs/*.md")} <= set(links)


def test_the_reference_has_every_public_name(site):
    entries = set().union(*map(anchors, site.glob("docs/site/reference/*.html")))
    for module in (cafd, cafd.examples, cafd.kernels, cafd.plots, cafd.widgets):
        for name in (f"{module.__name__}.{name}" for name in module.__all__):
            assert name in entries or f"module-{name}" in entries
    assert parsed(site / "docs" / "api.html").select('article a[href$="#cafd.approximate"]')


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_lesson_has_its_download_its_pictures_and_live_explorers(site, notebook):
    article = parsed(lesson(site, notebook)).article
    downloads = [link["href"] for link in article.select(".download > a")]
    assert downloads[0] == notebook.name
    for name in downloads:
        assert (site / "notebooks" / name).read_bytes() == (notebook.parent / name).read_bytes()

    cells = nbformat.read(notebook, as_version=4).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    explorers = [data for data in outputs if "PoleExplorer" in data.get("text/plain", "")]
    frames, images = article.select("iframe.explorer"), article.select(".cell_output img")
    assert len(frames) == len(explorers)
    assert len(frames) + len(images) == sum("image/png" in data for data in outputs)
    for text in [frame["title"] for frame in frames] + [image["alt"] for image in images]:
        assert " " in text  # Sphinx's own alt text is a file's name.

    answers = sum(cell.source.count("<details>") for cell in cells)
    assert len(article.select("details:not(.hide)")) == answers
    for link in article.select('a[href$="references.html"]'):
        assert not re.search(r"\d{4}", link.text), "a citation must link to its own entry"


def test_no_formula_is_left_as_text(site):
    for path in site.glob("*/*.html"):
        for article in parsed(path).select("article"):  # An explorer's page has none.
            stray = article.find_all(string=re.compile(r"\$"))
            assert [text for text in stray if not text.find_parent(["pre", "code"])] == []


def test_the_solutions_are_left_out(site):
    solutions = {path.name for path in ROOT.glob("notebooks/solutions/*")}
    assert solutions and not solutions & {path.name for path in site.rglob("*")}
    assert "solutions/" not in (site / "searchindex.js").read_text(encoding="utf-8")


def test_a_new_notebook_is_linked_and_its_faults_are_named(tmp_path):
    source = tmp_path / "source"
    (source / "notebooks" / "solutions").mkdir(parents=True)
    (source / "notebooks" / "solutions" / "new.md").write_text("# The answer is 42")
    (source / "README.md").write_text(
        "# Front\n\nSee equations (1.2) and (1.1), the paper's equation (1), a time (1.1), "
        "`equation (1.1)` and [the solutions](notebooks/solutions/new.md)."
    )
    picture = nbformat.v4.new_output("display_data", {"image/png": ""})
    text = nbformat.v4.new_markdown_cell("# New\n\n$$a = b \\tag{1.1}$$")
    cells = [text, nbformat.v4.new_code_cell(outputs=[picture])]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), source / "notebooks" / "new.ipynb")

    warnings = build(source, tmp_path).stderr
    for fault in ("*Track:", "cell 2 has a picture", "no equation has the number (1.2)"):
        assert fault in warnings
    article = parsed(tmp_path / "site" / "index.html").article
    links = [(link.text, link["href"]) for link in article.select("p a")]
    assert links == [("(1.1)", "notebooks/new.html#equation-1.1")]
    assert "and the solutions." in article.text and not list(tmp_path.glob("site/**/new.md"))


@pytest.fixture(scope="module")
def browser(chromium):
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def page(browser):
    """A tab with no network. It must ask for none, and meet no error."""
    page = browser.new_page(offline=True, viewport={"width": 1400, "height": 1000})
    page.set_default_timeout(PATIENCE * 1000)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("requestfailed", lambda request: errors.append(request.url))
    page.on("pageerror", lambda error: errors.append(error.message))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    yield page
    page.close()
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == errors == []


def test_every_formula_is_rendered_and_every_explorer_starts(site, page):
    page.set_viewport_size({"width": 390, "height": 800})  # a phone
    for path in site.glob("*/*.html"):
        if not parsed(path).select(".math, iframe"):
            continue
        page.goto(path.as_uri())
        page.evaluate("window.MathJax?.startup.promise")
        rendered = page.locator(".math > mjx-container > svg")
        assert rendered.count() == len(parsed(path).select(".math")), path.name
        assert page.locator("merror").all_text_contents() == [], path.name
        for frame in page.locator("iframe").all():
            frame.scroll_into_view_if_needed()
            expect(frame.content_frame.locator(".cafd-status")).to_contain_text("error")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path.name


def typed_pole(explorer):
    """Return the selected pole, as the explorer's text field shows it."""
    text = explorer.get_by_role("textbox").input_value()
    return complex(text.replace(" ", "").replace("−", "-").replace("i", "j"))


def test_a_pole_moves_and_the_explorer_follows_the_theme(site, page):
    page.goto(lesson(site, NOTEBOOKS[0]).as_uri())
    page.evaluate("window.MathJax?.startup.promise")
    frame = page.locator("iframe.explorer").first
    frame.scroll_into_view_if_needed()
    explorer = frame.content_frame.locator("body")
    expect(frame).to_have_attribute("style", re.compile("height"))
    assert explorer.evaluate("body => body.offsetHeight <= innerHeight")

    page.locator("button.theme-toggle:visible").dispatch_event("click")
    expect(explorer).to_have_attribute("data-theme", "dark")

    status = explorer.locator(".cafd-status")
    before = status.inner_text()
    explorer.locator(".cafd-disc").scroll_into_view_if_needed()
    page.mouse.move(*spot(explorer, typed_pole(explorer)))
    page.mouse.down()
    page.mouse.move(*spot(explorer, -0.3 + 0.4j), steps=4)
    page.mouse.up()
    expect(status).not_to_have_text(before)
    assert typed_pole(explorer) == pytest.approx(-0.3 + 0.4j, abs=0.02)


def test_the_search_finds_a_lesson_and_a_function(site, page):
    page.goto((site / "index.html").as_uri())
    page.get_by_placeholder("Search").fill("unwind")
    page.keyboard.press("Enter")
    expect(page.locator('#search-results a[href*="_unwinding.html"]').first).to_be_visible()
    page.locator('#search-results a[href$="#cafd.unwind"]').click()
    expect(page.locator("dt:target")).to_contain_text("terms")
