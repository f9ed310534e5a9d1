"""`python -m sewpoly`."""

import sys

from sewpoly.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
