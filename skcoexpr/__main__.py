"""``python -m skcoexpr`` is the ``skcoexpr`` command."""

import sys

from skcoexpr.cli import main

if __name__ == "__main__":
    sys.exit(main())
