"""Build the manual as a site in build/site. Run: make docs

The pages keep their places in the repository, so that their links work in both. The reference is
made from the docstrings, and the lessons are run. A broken link or a bare public name is an error.
"""

import inspect
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

from bs4 import BeautifulSoup

from gravlib import workbook

ROOT = Path(__file__).resolve().parents[1]
SOURCE, SITE = ROOT / "build" / "site-source", ROOT / "build" / "site"
CONTENTS = {
    "First steps": "gravity-line magnetic-grid",
    "How to": "exploring reading-a-report boreholes basins own-model batches processing "
    "compact-models teaching",
    "Reference": "data reduction command-line files api anomalies intervals validation benchmarks "
    "architecture",
    "The papers": "methods/*",
}
SUBPACKAGES = [
    "survey",
    "inversion",
    "kernels",
    "solvers",
    "networks",
    "workbook",
    "workbook.figures",
]
NOT_LESSONS = ("06", "07")  # the report's template and the panel
CONSTANTS = {"COLOURS": "Okabe and Ito's six colours, which colour-blind readers can tell apart."}
SETTINGS = """
project = "gravlib"
html_title = "gravlib"
html_theme = "furo"
html_show_copyright = False
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]
default_role = "literal"
autodoc_typehints = "none"
napoleon_use_ivar = True
"""


def toctree(entries: list[str], *options: str) -> str:
    return "\n".join(["\n```{toctree}", ":glob:", *options, "", *entries, "```\n"])


def reference(package: str) -> str:
    """A page, in reStructuredText, of every public name that has its home in this package."""
    module, top = import_module(package), import_module("gravlib")
    parts = [f"{package}\n{'=' * len(package)}", inspect.getdoc(module) or ""]
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.ismodule(thing) or (module is not top and name in top.__all__):
            continue
        if name in CONSTANTS:
            parts.append(f".. data:: {package}.{name}\n\n   {CONSTANTS[name]}")
        # A dataclass with no docstring is given its signature as one.
        elif not callable(thing) or (thing.__doc__ or f"{name}(").startswith(f"{name}("):
            sys.exit(f"{package}.{name} is public, and has no docstring.")
        elif inspect.isclass(thing):
            parts.append(f".. autoclass:: {package}.{name}()\n   :members:")
        else:
            parts.append(f".. autofunction:: {package}.{name}")
    return "\n\n".join(parts) + "\n"


def add_lesson(notebook: Path) -> None:
    report = workbook.render(notebook, {}, ROOT / "build" / "lessons" / notebook.stem)
    body = BeautifulSoup(report.read_text("utf-8"), "html.parser").main
    title = body.h1.extract().text
    page = SOURCE / "docs" / "lessons" / notebook.stem
    page.with_suffix(".html").write_text(body.decode_contents(), "utf-8")
    text = f"{title}\n{'=' * len(title)}\n\n.. raw:: html\n   :file: {notebook.stem}.html\n"
    page.with_suffix(".rst").write_text(text, "utf-8")


def append(page: Path, text: str) -> None:
    page.write_text(page.read_text("utf-8") + text, "utf-8")


def gather() -> None:
    shutil.rmtree(SOURCE, ignore_errors=True)
    shutil.copytree(ROOT / "docs", SOURCE / "docs", ignore=shutil.ignore_patterns("*.py"))
    for folder in ("data", "docs/reference", "docs/lessons"):
        (SOURCE / folder).mkdir()
    for name in ("data/README.md", "LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, SOURCE / name)
    shutil.copy(ROOT / "README.md", SOURCE / "index.md")
    (SOURCE / "conf.py").write_text(SETTINGS, "utf-8")
    for caption, pages in CONTENTS.items():
        entries = [f"docs/{it}" for it in pages.split()] + ["data/README"] * (
            caption == "Reference"
        )
        append(SOURCE / "index.md", toctree(entries, ":hidden:", f":caption: {caption}"))
    for package in ["gravlib", *(f"gravlib.{it}" for it in SUBPACKAGES)]:
        (SOURCE / "docs" / "reference" / f"{package}.rst").write_text(reference(package), "utf-8")
    append(SOURCE / "docs/api.md", "\n## Every name\n" + toctree(["reference/*"], ":maxdepth: 2"))
    append(SOURCE / "docs/teaching.md", "\n## The lessons, as they run\n" + toctree(["lessons/*"]))


def main() -> int:
    gather()
    notebooks = sorted((ROOT / "notebooks").glob("*.ipynb"))
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(add_lesson, [it for it in notebooks if not it.name.startswith(NOT_LESSONS)]))
    shutil.rmtree(SITE, ignore_errors=True)
    done = subprocess.run([sys.executable, "-m", "sphinx", "-q", "-W", SOURCE, SITE])
    print("The site has the faults above." if done.returncode else f"Open {SITE / 'index.html'}")
    return done.returncode


if __name__ == "__main__":
    sys.exit(main())
