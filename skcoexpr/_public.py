"""Give public objects their public import path."""

import sys


def publish(package: str) -> None:
    """Make the names in a package's ``__all__`` pickle under that package.

    Users' pickles then survive any move of the private files.
    """
    module = sys.modules[package]
    for name in module.__all__:
        getattr(module, name).__module__ = package
