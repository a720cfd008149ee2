"""The platforms that tests run on."""

import openmm
import pytest


def _opencl_works():
    system = openmm.System()
    system.addParticle(1.0)
    try:
        openmm.Context(system, openmm.VerletIntegrator(1.0), openmm.Platform.getPlatform("OpenCL"))
    except openmm.OpenMMException:
        return False
    return True


OPENCL = pytest.param(
    "OpenCL",
    marks=pytest.mark.skipif(
        not _opencl_works(), reason="no OpenCL device; on Debian, install pocl-opencl-icd"
    ),
)
PLATFORMS = ["Reference", "CPU", OPENCL, "JIT"]
