"""A step with each kind of noise, against one product with the tensor in plain NumPy."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from threadpoolctl import threadpool_limits

import openmm_cg as cg
from benchmarks.harness import Contender, measure_command, race
from tooling.tables import figure, print_header, print_row

BEADS, RADIUS = 1000, 0.18
NOISES = {"TEA": cg.TEA(period=10), "Lanczos": cg.Lanczos(0.01), "Cholesky": cg.Cholesky()}


def run(options):
    model = _protein(options)
    contenders = {"NumPy": Contender(lambda steps: [_product(model) for _ in range(steps)], 1)}
    for name, noise in NOISES.items():
        integrator = cg.HydrodynamicIntegrator(300, 0.005, radii=RADIUS, noise=noise)
        simulation = cg.Simulation(model, integrator, options.platform, threads=1)
        contenders[name] = Contender(simulation.step, 10 if name == "TEA" else 1)
    with threadpool_limits(1):
        timings = race(contenders, options)
    print_header("Noise", "A step, µs", "Against", "Its time, µs", "Ratio")
    for name, peer in (("TEA", "NumPy"), ("Lanczos", "Cholesky")):
        times = timings.microseconds(name), peer, timings.microseconds(peer)
        print_row(name, *times, timings.ratio(peer, name))
    for noise in ("tea", "lanczos"):
        print(
            f"\nThe protofilament with {noise} noise: {figure(_protofilament(options, noise))} MB"
        )


def _protein(options):
    """The SOP model of the first 1,000 residues of GroEL."""
    whole = cg.build(options.structure("1oel.pdb.gz"), "sop")
    terms = {}
    for name, term in whole.terms.items():
        if isinstance(term, cg.Term):
            rows = (term.beads < BEADS).all(axis=1)
            columns = {key: column[rows] for key, column in term.parameters.items()}
            term = cg.Term(term.potential, term.beads[rows], columns)
        terms[name] = term
    return cg.Model(whole.beads.take(np.arange(BEADS)), terms)


def _product(model):
    """The tensor times a vector, without building its 3×3 blocks, which would take far longer."""
    positions = vector = model.beads.positions
    separations = positions[:, None] - positions
    squares = np.einsum("ijk,ijk->ij", separations, separations) + np.eye(BEADS)
    s = np.sqrt(squares) / RADIUS
    isotropic = np.where(s > 2, 0.75 / s * (1 + 2 / (3 * s**2)), 1 - 9 * s / 32)
    axial = np.where(s > 2, 0.75 / s * (1 - 2 / s**2), 3 * s / 32) / squares
    np.fill_diagonal(isotropic, 1)
    along = axial * np.einsum("ijk,jk->ij", separations, vector)
    return isotropic @ vector + np.einsum("ij,ijk->ik", along, separations)


def _protofilament(options, noise):
    source = options.data / "sop/Protofilament"
    with TemporaryDirectory() as folder:
        for name in ("structures/PF8_sop.pdb", "topologies/PF8.top"):
            Path(folder, name).parent.mkdir()
            shutil.copyfile(source / name, Path(folder, name))
        text = (source / "PF8_vf_30.0_R_100_HI.sop").read_text(errors="replace")
        Path(folder, "run.sop").write_text(f"{text}\nhi_noise {noise}\n")
        return measure_command("run", "run.sop", "--steps", "3", folder=folder)[1]
