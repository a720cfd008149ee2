"""Helpers that several test modules share."""

import os

# The tests run side by side and their systems are small, so these libraries' threads only collide.
for _name in ("OPENBLAS_NUM_THREADS", "OPENMM_CPU_THREADS"):
    os.environ.setdefault(_name, "1")
