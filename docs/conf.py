"""The manual as a site. From the repository's root: ``sphinx-build -W -c docs . build/site``.

The root is the source folder, so that links among the README, the pages and the notebooks are the
same in the site as in the repository.
"""

import re
import shutil
import sys
from pathlib import Path

from docutils import nodes
from docutils.utils import get_source_line
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.writers.html5 import HTML5Translator

DOCS = Path(__file__).parent
sys.path[:0] = [str(DOCS), str(DOCS.parent)]

import reference  # noqa: E402

import wordprint  # noqa: E402

project = "wordprint"
release = wordprint.__version__

# The sidebar. It is kept out of the pages, which are also read as plain Markdown.
CONTENTS = {
    "With a folder of texts": "folder evidence",
    "In a notebook": "workflow real-prose",
    "The papers": "dirichlet-process change-of-hand regression higher-criticism melding",
    "The questions": "attribution verification clustering hands exploring",
    "Texts and results": "commands app stylo input editions counting backgrounds plots",
    "Notebooks": "../notebooks/*",
    "Reference": "api generated/module-* generated/returned",
    "The project": "upgrading benchmarks datasets superseded architecture",
}

extensions = ["sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "myst_nb"]
root_doc = "README"
include_patterns = ["README.md", "docs/**", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build", "**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"

default_role = "py:obj"
autodoc_typehints = "none"  # The docstrings give the types in words.
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"wordprint {release}"
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """Append the sidebar's trees to the README."""
    if page == root_doc:
        for caption, pages in CONTENTS.items():
            entries = "\n".join(f"docs/{name}" for name in pages.split())
            source[0] += (
                f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{entries}\n```\n"
            )


def write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Write mathematics as browsers show it unaided, so that the site can be read offline."""
    if isinstance(node, nodes.math_block):
        formula = convert(node.astext(), display="block")
        writer.body.append(f'<div class="math-wrapper">{formula}</div>')
    else:
        writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def skip_routing(app: Sphinx, what: str, name: str, *rest: object) -> bool | None:
    """Leave out the methods that scikit-learn generates for routing metadata."""
    return True if re.fullmatch(r"set_\w+_request", name) else None


def unlink_foreign(
    app: Sphinx, env: BuildEnvironment, link: nodes.Element, text: nodes.Element
) -> nodes.Element | None:
    """Show as plain text what an inherited docstring cites in scikit-learn's own manual."""
    return text if "docstring of sklearn." in (get_source_line(link)[0] or "") else None


def add_index(app: Sphinx, error: Exception | None) -> None:
    """Make the README the page that a browser opens first."""
    if error is None and app.builder.name == "html":
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    """Write the reference, and connect the functions above."""
    reference.write(DOCS / "generated")
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_contents)
    app.connect("autodoc-skip-member", skip_routing)
    app.connect("missing-reference", unlink_foreign)
    app.connect("build-finished", add_index)
