"""Profiles, snapshots, checkpoints and export."""

import os

from cacmpi.mpi.launcher import may_have_peers

# Debian's h5py picks its build on import, and does not recognise srun as a launcher.
if may_have_peers():
    os.environ.setdefault("H5PY_ALWAYS_USE_MPI", "1")
