import inspect
import re
import shutil
import sys
import tarfile
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

import cafd
from fresh import python, run

ROOT = Path(__file__).parents[1]


def test_conda_and_pip_install_the_same():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = {*project["dependencies"], "python" + project["requires-python"]}
    wanted = wanted.union(*(extras[name] for name in ("lab", "dask", "files", "site", "dev")))
    # A marker is about wheels, and conda has builds of its own.
    wanted = {item for item in wanted if ";" not in item and not item.startswith("cafd[")}
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert {*conda, *pip["pip"]} - {"pip", "--editable ."} == wanted
    assert not re.search("jupyter|widget", " ".join(project["dependencies"]))


def test_import_is_light(tmp_path):
    loaded = python("import sys, cafd; print(*sys.modules)", cwd=tmp_path).stdout.split()
    assert not {"matplotlib", "ipywidgets", "anywidget", "IPython", "tqdm"} & set(loaded)


def test_the_sdist_has_all_that_the_tests_need(tmp_path):
    source, litter = tmp_path / "source", ("__pycache__", "*-info", ".ipynb_checkpoints")
    for name in ("toolkit", "tests", "notebooks", "docs", "data", ".ci"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns(*litter))
    tops = "pyproject.toml .gitignore README.md LICENSE Makefile environment.yml conftest.py"
    for name in tops.split():
        shutil.copy(ROOT / name, source)
    wanted = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    (source / "tests" / "__pycache__").mkdir()
    (source / "tests" / "__pycache__" / "litter.kernel").touch()
    run(sys.executable, "-m", "build", "--sdist", "--outdir", tmp_path, source)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        shipped = {member.name.partition("/")[2] for member in archive if member.isfile()}
    assert shipped == wanted | {"PKG-INFO"}


def test_intel_macs_get_a_numba_that_has_a_wheel():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    rules = [rule for rule in map(Requirement, project["dependencies"]) if rule.name == "numba"]

    def allowed(version, system, machine):
        host = {"sys_platform": system, "platform_machine": machine}
        return all(version in r.specifier for r in rules if not r.marker or r.marker.evaluate(host))

    assert allowed("0.62.1", "darwin", "x86_64") and not allowed("0.63.0", "darwin", "x86_64")
    assert allowed("0.63.0", "darwin", "arm64") and allowed("0.63.0", "linux", "x86_64")


@pytest.mark.parametrize("name", cafd.__all__)
def test_public_names_are_documented(name):
    assert inspect.getdoc(getattr(cafd, name))
    assert f"cafd.{name}" in (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_readme_example_runs():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    exec(code, names := {})
    assert names["fit"].converged
    assert str(names["fit"].certificate()) in code.replace("\n# ", " ")


def test_the_page_on_systems_runs():
    page = (ROOT / "docs" / "systems.md").read_text("utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), names := {})
    assert names["from_step"].degree == names["fit"].degree == 2
    assert names["from_step"].reconstruct() == pytest.approx(names["h"])
    assert names["gain"] == pytest.approx(0.5, rel=0.02)
    assert names["peak"] == pytest.approx(10)


def test_links_in_docs_and_notebooks_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("d[oa]*/*.md"), *ROOT.glob("notebooks/*.ipynb")]
    for page in pages:
        for link in re.findall(r"\]\(([\w./-]+\.\w+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name} links to {link}"


def test_notebooks_are_small():
    files = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/pictures/*")]
    assert 0 < sum(file.stat().st_size for file in files) < 10e6
