import skcoexpr

project = "skcoexpr"
author = "the skcoexpr developers"
copyright = f"2026, {author}"
release = skcoexpr.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
exclude_patterns = ["_build"]
html_theme = "furo"
myst_heading_anchors = 3

autodoc_default_options = {"members": True, "inherited-members": True}
autodoc_typehints = "none"
numpydoc_show_class_members = False


def skip_scikit_learns_own(app, what, name, member, skip, options):
    """Leave the methods that every estimator inherits to scikit-learn's manual."""
    origin = getattr(member, "__module__", None) or ""
    is_inherited = origin.startswith("sklearn") or name.endswith("_request")
    return True if is_inherited else None


def setup(app):
    app.connect("autodoc-skip-member", skip_scikit_learns_own)
