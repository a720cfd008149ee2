"""The method that a RedMD control file asks for (RedMD manual, 9.2 to 9.8)."""

from dataclasses import replace

import numpy as np
from openmm import unit

from openmm_cg.common.errors import InputError
from openmm_cg.common.units import ANGSTROM, KCAL
from openmm_cg.formats.redmd.control import ControlFile
from openmm_cg.formats.redmd.keywords import MODES
from openmm_cg.integrators import NOISES, Lanczos
from openmm_cg.model import Beads, Model
from openmm_cg.sampling import DihedralMoves, MonteCarloMinimisation
from openmm_cg.simulation import Dynamics, RunSettings, methods
from openmm_cg.simulation.minimisation import Minimiser

_MILLIPASCAL_SECOND = 1e-3 * unit.pascal * unit.second


def read_mode(control: ControlFile) -> str:
    """The keyword of the method that is on. It is `minimize` only if no other follows that."""
    modes = sorted(filter(control.get, MODES), key=control.line)
    if not modes and control.get("minimize"):
        return "minimize"
    if not modes:
        raise InputError(
            "no method is switched on",
            f"Add 'langevin yes', or another of {', '.join(MODES)} and minimize.",
            control.path,
        )
    first, *others = modes
    if others:
        raise control.error(
            others[0],
            f"'{control.quote(others[0])}' conflicts with '{control.quote(first)}' "
            f"on line {control.line(first)}",
            "Switch on one method only.",
        )
    return first


def read_dynamics(control: ControlFile, mode: str, model: Model) -> Dynamics:
    """The method, for which the model is given what it needs."""
    if mode == "minimize":
        return methods.Timeless()
    if mode == "MC":
        return _monte_carlo(control, model.beads)
    step_size = control.require("dt", mode)
    if mode == "NVE":
        is_leapfrog = control.get("NVE_alg_type") == "LeapFrog"
        return methods.Leapfrog(step_size) if is_leapfrog else methods.VelocityVerlet(step_size)
    temperature = bath_temperature(control, mode)
    if mode == "momentum_scaling":
        return methods.MomentumScaling(step_size, temperature)
    if mode == "NVT":
        return methods.Berendsen(step_size, temperature, _coupling_time(control))
    if mode == "BD":
        _set_radii(control, model)
        return _brownian(control, step_size, temperature, len(model.beads))
    scheme = methods.BAOAB if control.get("langevin_alg_type") == "BAOAB" else methods.Langevin
    return scheme(step_size, temperature, control.require("gamma", mode))


def bath_temperature(control: ControlFile, mode: str) -> float:
    """With replicas, that of the first state."""
    if control.has_replicas:
        return float(control.get("replica_temperatures")[0])
    return float(control.require("T_end", mode))


def read_minimiser(control: ControlFile) -> Minimiser:
    return Minimiser(
        largest_force=control.get("minimize_maxF") * KCAL / ANGSTROM,
        iterations=control.get("minimize_maxit"),
        line_search_steps=control.get("linesearch_maxit"),
    )


def with_constraints(control: ControlFile, settings: RunSettings) -> RunSettings:
    """Either keyword constrains the marked bonds under any method; of two limits, both hold."""
    switches = list(filter(control.get, ("shake", "rattle")))
    lengths = methods.rigid_lengths(settings.model)
    if not len(lengths):
        for name in switches:
            control.warn(name, 'has no effect, because no bond is marked shake="true"')
        return settings
    if not switches:
        raise control.error(
            "xml",
            'the model has bonds marked shake="true", but neither shake nor rattle is on',
            "Add 'shake yes', or use a model without those marks.",
        )
    tolerance = min(control.get(f"{name}_tol") for name in switches)
    return replace(
        settings,
        constraint_tolerance=float(tolerance * ANGSTROM / lengths.max()),
        constraint_iterations=min(control.get(f"{name}_maxit") for name in switches),
    )


def _coupling_time(control: ControlFile) -> float:
    if "tau" in control or not control.get("gamma"):
        source, tau = "tau", control.require("tau", "NVT")
        if "gamma" in control:
            control.warn("gamma", "has no effect, because 'tau' gives the coupling")
    else:
        source, tau = "gamma", 1 / (2 * control.get("gamma"))
    if tau < control.get("dt"):
        raise control.error(
            source,
            f"'{control.quote(source)}' gives a coupling time of {tau:g} ps, less than a step",
            "Give a longer one; the RedMD manual suggests 1000 steps.",
        )
    return float(tau)


def _brownian(control: ControlFile, step_size: float, temperature: float, beads: int) -> Dynamics:
    viscosity = control.get("viscosity") * _MILLIPASCAL_SECOND
    if not (kind := control.get("hydrodynamics")):
        return methods.Brownian(step_size, temperature, viscosity)
    noise = NOISES[kind]()
    if kind == "lanczos":
        with control.blame("hydrodynamics_tol"):
            noise = Lanczos(control.get("hydrodynamics_tol"))
    elif "hydrodynamics_tol" in control:
        control.warn("hydrodynamics_tol", f"has no effect with {kind} noise")
    with control.blame("hydrodynamics"):
        noise._check_size(beads)
    return methods.Hydrodynamic(step_size, temperature, viscosity, noise=noise)


def _set_radii(control: ControlFile, model: Model) -> None:
    beads = model.beads
    if "hradius" in control:
        beads.properties["radius"] = np.full(len(beads), control.get("hradius") * ANGSTROM)
    radii = beads.properties.get("radius", np.zeros(len(beads)))
    if len(lacking := np.flatnonzero(~(radii > 0))):
        raise control.error(
            "BD",
            f"{beads.label(lacking[0])} has no hydrodynamic radius",
            "Add a line 'hradius VALUE', in Å, or give every ATOM of the model an RH above 0.",
        )
    methods.set_masses_by_drag(model)


def _monte_carlo(control: ControlFile, beads: Beads) -> MonteCarloMinimisation:
    angles, available = control.get("MC_nAngles"), len(DihedralMoves(beads))
    if angles > available:
        raise control.error(
            "MC_nAngles" if "MC_nAngles" in control else "MC",
            f"a move is to change {angles} of the model's {available} variable dihedrals",
            "Lower MC_nAngles." if available else "Use a model with a chain of four residues.",
        )
    return MonteCarloMinimisation(control.require("T_end", "MC"), angles, read_minimiser(control))
