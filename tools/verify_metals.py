"""The measurements that verify three-dimensional metals, each with its target and verdict.

    python tools/verify_metals.py                 # all of them, on one core
    python tools/verify_metals.py predict melt    # some

The potentials come with LAMMPS: pip install '.[lammps]'. Exits with 1 if a target is missed.
"""

import sys

from verify import metals
from verify.command import main

MEASUREMENTS = {
    "predict": metals.predictions,
    "rest": metals.rest,
    "elastic": metals.elastic,
    "alloy": metals.alloy,
    "slip": metals.slip,
    "melt": metals.melt,
    "weak": metals.weak,
    "errors": metals.errors,
    "steady": metals.steady,
}

if __name__ == "__main__":
    sys.exit(main(__doc__, MEASUREMENTS))
