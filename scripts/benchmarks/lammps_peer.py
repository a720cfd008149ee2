"""A ribosome model on LAMMPS, with one rank and no output."""

import ctypes
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import openmm_cg as cg
from benchmarks.harness import Contender
from openmm_cg.common.units import ANGSTROM, KCAL

# In Å. On 1A36, none of 2, 4 and 6 is faster.
SKIN = 3.0


def lammps_langevin(model, temperature, friction, step_size):
    # The wheel of LAMMPS does not look for MPI where the wheel of MPICH puts it.
    for library in Path(sys.prefix, "lib").glob("libmpi.so.12"):
        ctypes.CDLL(str(library), ctypes.RTLD_GLOBAL)
    from lammps import lammps

    names = sorted(set(model.beads.names))
    pairs = model.terms["NLMORSE"]
    peer = lammps(cmdargs=["-screen", "none", "-log", "none"])
    with TemporaryDirectory() as folder:
        data = Path(folder, "model.data")
        data.write_text(_data_file(model, names))
        peer.commands_list(
            [
                "units real",
                "boundary s s s",
                "atom_style bond",
                "bond_style hybrid harmonic morse",
                "special_bonds lj/coul 0 1 1",
                "fix masses all property/atom rmass ghost yes",
                f"read_data '{data}' fix masses NULL BeadMasses",
                f"pair_style morse/opt {pairs.cutoff / ANGSTROM}",
                *_pair_coefficients(pairs, names),
                f"neighbor {SKIN} bin",
                "neigh_modify every 1 delay 0 check yes",
                f"velocity all create {temperature} 1",
                f"timestep {1000 * step_size}",
                "fix move all nve",
                f"fix bath all langevin {temperature} {temperature} {1000 / friction} 1",
                "run 0",
            ]
        )
    _check_energy(peer, model)
    return Contender(lambda steps: peer.command(f"run {steps} pre no post no"))


def _check_energy(peer, model):
    """That it is the same model. A Morse bond of LAMMPS is zero at its minimum, ours far away."""
    ours = cg.Simulation(model, cg.VelocityVerletIntegrator(0.01), "JIT").term_energies()
    expected = (sum(ours.values()) + model.terms["MORSE"].parameters["depth"].sum()) / KCAL
    np.testing.assert_allclose(peer.get_thermo("pe"), expected, rtol=1e-3)


def _morse(term):
    columns = term.parameters
    return zip(
        columns["depth"] / KCAL, columns["alpha"] * ANGSTROM, columns["r0"] / ANGSTROM, strict=True
    )


def _pair_coefficients(term, names):
    for types, values in zip(term.types, _morse(term), strict=True):
        yield _line("pair_coeff", *sorted(names.index(name) + 1 for name in types), *values)


def _data_file(model, names):
    beads, springs, wells = model.beads, model.terms["HARM"], model.terms["MORSE"]
    positions = beads.positions / ANGSTROM
    # LAMMPS leaves the ½ out of a harmonic bond.
    halved = springs.parameters["k"] / 2 / KCAL * ANGSTROM**2
    lengths = springs.parameters["r0"] / ANGSTROM
    coefficients = [("harmonic", *values) for values in zip(halved, lengths, strict=True)]
    coefficients += [("morse", *values) for values in _morse(wells)]
    bonds = np.concatenate([springs.beads, wells.beads]) + 1
    types = [names.index(name) + 1 for name in beads.names]
    sections = {
        "Masses": [(1.0,)] * len(names),
        "Bond Coeffs": coefficients,
        "Atoms": [(1, kind, *place) for kind, place in zip(types, positions, strict=True)],
        "Bonds": [(kind, *pair) for kind, pair in enumerate(bonds, start=1)],
        "BeadMasses": [(mass,) for mass in beads.masses],
    }
    lines = ["A ribosome model", "", f"{len(beads)} atoms", f"{len(bonds)} bonds"]
    lines += [f"{len(names)} atom types", f"{len(bonds)} bond types"]
    for axis, column in zip("xyz", positions.T, strict=True):
        lines.append(f"{column.min() - 1} {column.max() + 1} {axis}lo {axis}hi")
    for title, rows in sections.items():
        lines += ["", title, "", *(_line(number, *row) for number, row in enumerate(rows, start=1))]
    return "\n".join(lines) + "\n"


def _line(*fields):
    return " ".join(map(str, fields))
