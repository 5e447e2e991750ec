"""Sphinx's settings. Build with ``sphinx-build -W docs site``."""

from sphinx.application import Sphinx

import fastcab

project = "fastcab"
copyright = "2026 The fastcab developers"
release = fastcab.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_click"]
html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["style.css"]
default_role = "py:obj"
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # keeps entries such as "a, b" whole
smartquotes = False  # they would turn the two hyphens of a flag into a dash
napoleon_use_param = False  # so that parameters which share a description stay in one entry
napoleon_attr_annotations = False


def _skip_field(app: Sphinx, what: str, name: str, member: object, *rest: object) -> bool | None:
    """Leave out a named tuple's fields, which its own docstring describes."""
    return True if str(member.__doc__).startswith("Alias for field number") else None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", _skip_field)
