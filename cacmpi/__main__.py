"""`python -m cacmpi`."""

import sys

from cacmpi.cli import main

if __name__ == "__main__":
    sys.exit(main())
