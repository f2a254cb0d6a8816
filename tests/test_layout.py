"""The rules of docs/architecture.md."""

import ast
import graphlib
import importlib.util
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
        return any(repr(name) in text for text in texts for name in KINDS)

    assert 0 < sum(map(compares_with_a_kind, FILES.values())) <= 3


def test_no_circle_among_modules_or_among_folders():
    modules = {module: set(imports(module)) for module in FILES}
    folders = {}
    for module, needs in modules.items():
        own, *others = (".".join(name.split(".")[:2]) for name in (module, *needs))
        folders.setdefault(own, set()).update(set(others) - {own})
    assert "cafd.plots.figures" in modules["cafd.fit"]  # a lazy import, so those are seen
    for graph in (modules, folders):
        graphlib.TopologicalSorter(graph).prepare()  # raises, naming the circle
