"""Sphinx's settings. `make docs` builds from the repository's root, so that pages can link to notebooks."""

from importlib import metadata
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

project = "sequstat"
copyright = "2026, the sequstat developers"
release = metadata.version(project)

root_doc = "docs/index"
include_patterns = ["docs/**", "notebooks/*.ipynb", "CONTRIBUTING.md"]
exclude_patterns = ["docs/_templates"]
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autosummary", "sphinx_click", "sphinx_copybutton"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # They would turn the -- of an option into a dash.
nb_execution_mode = "off"  # `make notebooks` executes them.

templates_path = [str(Path(__file__).with_name("_templates"))]
default_role = "py:obj"
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True
copybutton_exclude = ".linenos, .gp, .go"

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_sourcelink = False
html_sidebars = {"docs/index": [], "docs/tutorial": []}
html_math_renderer = "mathml"


def write_mathml(translator, node):
    """Write a formula as MathML, which browsers typeset without a script or a network."""
    is_block = isinstance(node, nodes.math_block)
    formula = convert(node.astext(), display="block" if is_block else "inline")
    translator.body.append(f'<div class="formula">{formula}</div>' if is_block else formula)
    raise nodes.SkipNode


def write_front_page(app, error):
    """Lead from the top folder of the site to its first page."""
    Path(app.outdir, "index.html").write_text(
        f'<meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
    )


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("build-finished", write_front_page)
