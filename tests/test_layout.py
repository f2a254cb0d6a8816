"""The rules of docs/architecture.md."""

import ast
import graphlib
import importlib.util
import re
from pathlib import Path

import cafd
from cafd.kinds import KINDS

ROOT = Path(cafd.__file__).parent
FILES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


def imports(module):
    """Yield what a module imports from the package, lazily and for types too."""
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names = (f"{base}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else base for name in names if base in FILES)


def test_few_files_test_the_kind():
    def compares_with_a_kind(path):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        tests = (node for node in nodes if isinstance(node, ast.Compare | ast.Match))
        texts = [text for text in map(ast.unparse, tests) if "kind" in text]
        named = any(repr(name) in text for text in texts for name in KINDS)
        return named or bool(re.search(r"\.frequencies is (not )?None", path.read_text("utf-8")))

    # A Recording is input, not yet of a kind, so the files that make or convert one may ask it.
    others = {"cafd.recording", "cafd.signals", "cafd.reading.axis_columns"}
    testing = {module for module, path in FILES.items() if compares_with_a_kind(path)}
    assert testing - others == {"cafd.kinds", "cafd.saved"}


def test_no_circle_among_modules_or_among_folders():
    modules = {module: set(imports(module)) for module in FILES}
    folders = {}
    for module, needs in modules.items():
        own, *others = (".".join(name.split(".")[:2]) for name in (module, *needs))
        folders.setdefault(own, set()).update(set(others) - {own})
    assert "cafd.plots.figures" in modules["cafd.fit"]  # a lazy import, so those are seen
    for graph in (modules, folders):
        graphlib.TopologicalSorter(graph).prepare()  # raises, naming the circle


def test_no_file_name_occurs_twice():
    names = [path.name for path in FILES.values() if path.stem != "__init__"]
    assert len(names) == len(set(names))


def test_no_constant_has_two_meanings():
    places = {}
    for module, path in FILES.items():
        for name in re.findall(r"^_?([A-Z][A-Z_]+) = ", path.read_text("utf-8"), re.M):
            places.setdefault(name, []).append(module)
    assert {name: modules for name, modules in places.items() if len(modules) > 1} == {}


def test_every_public_name_has_an_example():
    modules = cafd, cafd.examples, cafd.kernels, cafd.plots, cafd.widgets
    public = [getattr(module, name) for module in modules for name in module.__all__]
    assert [value for value in public if callable(value) and ">>>" not in value.__doc__] == []
