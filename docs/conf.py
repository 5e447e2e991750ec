"""Sphinx's settings. Build with ``sphinx-build -W docs site``."""

import fastcab

project = "fastcab"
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
