"""Small lattices to relax."""

from importlib.util import find_spec

import pytest

from cacmpi.config import make_config, with_overrides

needs_petsc = pytest.mark.skipif(find_spec("petsc4py") is None, reason="needs the petsc extra")

PERFECT = make_config(
    {
        "temperature": 0,
        "domain": {"fine_columns": 40, "left_columns": 0, "right_columns": 0, "rows": 20},
        "mesh": {"ends": "periodic", "element_sites": 5},
    }
)
VOID = "domain.void.radius=6 domain.strain=0.04"
ELEMENTS = "domain.left_columns=30 domain.right_columns=30"


def case(*keys):
    """PERFECT with "a.b=v c=w" laid over it."""
    return with_overrides(PERFECT, " ".join(keys).split())
