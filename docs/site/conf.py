"""Sphinx's settings for `make site`. The pages are the repository's own Markdown files and notebooks."""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

from masense import __version__

project, release, html_title = "masense", __version__, f"masense {__version__}"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_external_toc"]
include_patterns = ["README.md", "config/README.md", "docs/*.md", "docs/site/*.md", "examples/*.ipynb"]
external_toc_path = "docs/site/contents.yaml"

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
nb_execution_mode, nb_execution_in_temp, nb_execution_raise_on_error = "force", True, True
nb_execution_timeout = 900  # the first trial compiles its method
nb_output_stderr = "remove"

autodoc_typehints = "none"  # NumPy's aliases would fill a signature's first five lines
default_role = "literal"
napoleon_use_ivar = True

html_theme = "furo"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["style.css"], ["style.css"]

_FUNCTIONS = re.compile(r"\\(sin|cos|log|exp)\b(?!_)")  # which MathML would set with no space around them


def _write_mathml(writer: Any, node: nodes.Element) -> None:
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(convert(_FUNCTIONS.sub(r"\\,\g<0>\\,", node.astext()), display=display))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    # Browsers draw MathML by themselves, so the site needs no network.
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
