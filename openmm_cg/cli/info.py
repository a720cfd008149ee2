"""`openmm-cg info`."""

import argparse
from importlib.metadata import PackageNotFoundError, version

from openmm_cg.cli.options import Commands, add_command
from openmm_cg.common.provenance import library_versions, machine, own_version


def register(commands: Commands) -> None:
    parser = add_command(commands, "info", "Print versions, models, and the platforms that work.")
    parser.set_defaults(command=_info)


def _info(options: argparse.Namespace) -> None:
    from openmm_cg.builders import MODELS
    from openmm_cg.simulation.platforms import PLATFORMS, choose_platform, opencl_gpus, why_missing

    print(f"openmm-cg {own_version()}")
    print(machine())
    print(", ".join(f"{name} {number}" for name, number in library_versions().items()))
    try:
        print(f"mpi4py {version('mpi4py')}")
    except PackageNotFoundError:
        print("mpi4py is missing: mpirun needs `pip install 'openmm-cg[mpi]'`")
    print(f"\nModels: {', '.join(MODELS)}")
    print("\nPlatforms:")
    for name in PLATFORMS:
        reason = why_missing(name)
        status = f"missing: {reason}" if reason else "available"
        if name == "OpenCL" and not reason and not opencl_gpus():
            status += ", but on no GPU, so auto passes it over"
        print(f"  {name:<10} {status}")
    print(f"  {'auto':<10} takes {choose_platform('auto', None).name}")
