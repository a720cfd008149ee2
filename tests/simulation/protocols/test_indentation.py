"""The tip, the surfaces and the cantilever, against their formulas."""

from dataclasses import replace

import numpy as np
import openmm
import pytest
from openmm import unit

import openmm_cg as cg
from openmm_cg.simulation import Output, RunSettings, Writer, run
from openmm_cg.simulation.methods import Langevin
from openmm_cg.simulation.protocols.indentation import Indentation
from openmm_cg.simulation.protocols.indentation_surfaces import DiscreteSurface, FlatSurface
from support.models import chain_of, coil

PICONEWTON = 0.602214076  # kJ/mol/nm
BEADS = coil(12)
SHAPE = {"epsilon": 3.0, "sigma": 0.5, "a": 1.0, "b": -0.5}
NORMAL = np.array([1, 2, 2]) / 3
FLOOR = NORMAL * ((BEADS @ NORMAL).min() - 0.45)
ABOVE = BEADS[(BEADS @ NORMAL).argmax()] + 2.5 * NORMAL
PRESS = Indentation(
    base=ABOVE,
    direction=-3 * NORMAL,
    speed=0.05,
    radius=2,
    stiffness=200,
    friction=100,
    period=5,
    surface=FlatSurface(position=FLOOR, normal=NORMAL, **SHAPE),
    **SHAPE,
)


def chain(masses=100.0):
    beads = chain_of(BEADS, masses)
    return cg.Model(beads, {"HARM": cg.Term("harmonic_bond", beads.runs(2), {"r0": 0.38, "k": 50})})


def simulate(protocol, platform="Reference", mobility=0.0, masses=100.0):
    integrator = cg.ErmakMcCammonIntegrator(0, 0.01, mobility=mobility)
    simulation = cg.Simulation(chain(masses), integrator, platform, threads=1, protocols=[protocol])
    assert simulation.platform_name == platform
    return simulation


def repulsion(d, epsilon, sigma, a, b):
    return epsilon * (12 * a * sigma**12 / d**13 + 6 * b * sigma**6 / d**7)


def from_sphere(positions, centre, radius, shape=SHAPE, cutoff=np.inf):
    arms = positions - centre
    r = np.linalg.norm(arms, axis=-1, keepdims=True)
    return (r < cutoff) * repulsion(r - radius, **shape) * arms / r


def vector(simulation, name):
    return np.array([simulation.variable(f"{name}_{axis}") for axis in "xyz"])


def surface_forces(surface):
    state = simulate(replace(PRESS, surface=surface)).context.getState(forces=True, groups={2})
    return state.getForces(asNumpy=True).value_in_unit_system(unit.md_unit_system)


@pytest.mark.parametrize("legacy", [False, True])
def test_the_flat_surface(legacy):
    heights = ((BEADS - FLOOR) @ NORMAL)[:, None]
    expected = repulsion(heights, **SHAPE) * NORMAL / (heights / 0.1 if legacy else 1)
    np.testing.assert_allclose(surface_forces(replace(PRESS.surface, legacy=legacy)), expected)


@pytest.mark.parametrize(
    ("size", "spacing", "cutoff", "sigma", "error"),
    [
        (4, 0.3, 4, 0.5, 1e-9),  # Beads lie beyond its edges.
        (9, 0.4, 1.1, 0.5, 1e-9),  # The cut-off sets the range.
        (8, 0.4, 0.95, 0.5, 1e-9),
        (9, 0.2, 4, 0.5, 1e-9),  # Rows come in two pieces.
        (51, 0.25, 4, 0.2, 0.01 * PICONEWTON),  # Far points are left out.
    ],
)
def test_the_discrete_surface_equals_the_sum_over_its_points(size, spacing, cutoff, sigma, error):
    shape = SHAPE | {"sigma": sigma}
    surface = DiscreteSurface(
        position=FLOOR, normal=5 * NORMAL, size=size, spacing=spacing, cutoff=cutoff, **shape
    )
    first = np.array([0, 1, -1]) / np.sqrt(2)
    steps = spacing * np.arange(-(size // 2), size - size // 2)
    points = [FLOOR + i * first + j * np.cross(NORMAL, first) for i in steps for j in steps]
    np.testing.assert_allclose(surface.points, points, atol=1e-12)
    expected = from_sphere(BEADS[:, None], np.array(points), 0, shape, cutoff).sum(axis=1)
    assert np.abs(expected).max() > 10 * error
    assert np.linalg.norm(surface_forces(surface) - expected, axis=1).max() < error


def by_hand(protocol, steps, mobility, is_free):
    """The beads, the tip, the travel and the tip's mean forces, by Euler's method."""
    x, tip, total, means, travel = BEADS.copy(), ABOVE.copy(), 0, [], 0
    for step in range(1, steps + 1):
        floor = FLOOR - protocol.move_surface * travel * NORMAL
        forces = from_sphere(x, tip, 2) + repulsion((x - floor) @ NORMAL, **SHAPE)[:, None] * NORMAL
        bonds = np.diff(x, axis=0)
        tension = 50 * bonds * (1 - 0.38 / np.linalg.norm(bonds, axis=1, keepdims=True))
        forces += np.diff(tension, axis=0, prepend=0, append=0)
        x += mobility * 0.01 * forces * is_free[:, None]
        total += from_sphere(x, tip, 2).sum(axis=0)
        if step % 5 == 0:
            means.append(total / 5)
            travel = 0.05 * 0.01 * (step if step <= 42 else 84 - step)
            base = ABOVE - (not protocol.move_surface) * travel * NORMAL
            move = 5 * 0.01 / 100 * (200 * (base - tip) - means[-1])
            tip, total = tip + (move @ NORMAL * NORMAL if protocol.on_axis else move), 0
    return x, tip, travel, means


@pytest.mark.parametrize(
    ("platform", "changes", "free"),
    [
        ("JIT", {}, 12),
        ("JIT", {"on_axis": True, "move_surface": True}, 3),
        ("Reference", {"on_axis": True}, 3),
        ("CPU", {"move_surface": True}, 9),
    ],
)
def test_pressing_and_retracting(platform, changes, free):
    """The beads nearest to the tip are the fixed ones, which push it back all the same."""
    protocol = replace(PRESS, retract_at=42, averaging=20, **changes)
    is_free = np.argsort(np.argsort(BEADS @ NORMAL)) < free
    simulation = simulate(protocol, platform, 0.002, 100.0 * is_free)
    simulation.step(60)
    x, tip, travel, means = by_hand(protocol, 60, 0.002, is_free)
    positions = simulation.context.getState(positions=True).getPositions(asNumpy=True)
    np.testing.assert_allclose(positions / unit.nanometer, x, atol=1e-6)
    np.testing.assert_allclose(vector(simulation, "tip"), tip, atol=1e-6)

    force, depth = -np.mean(means[-4:], axis=0) @ NORMAL, (ABOVE - tip) @ NORMAL
    if protocol.move_surface:
        force, depth = -force, travel - depth
    reading = protocol.measure(simulation)
    assert reading.force / unit.piconewton == pytest.approx(force / PICONEWTON, rel=1e-4)
    assert reading.depth / unit.nanometer == pytest.approx(depth, abs=1e-6)
    assert reading.travel / unit.nanometer == pytest.approx(0.012)


def test_quantities_are_converted():
    protocol = replace(
        PRESS,
        base=[10, 20, 30] * unit.angstrom,
        speed=2 * unit.meter / unit.second,
        stiffness=0.05 * unit.newton / unit.meter,
        epsilon=1 * unit.kilocalorie_per_mole,
    )
    assert [*protocol.base, protocol.speed, protocol.stiffness, protocol.epsilon] == pytest.approx(
        [1, 2, 3, 0.002, 50 * PICONEWTON, 4.184]
    )


class Keeper(Writer):
    def record(self, frame):
        names = ("tip_x", "tip_base_y", "tip_travel", "tip_mean_z", "tip_mean_spring")
        self.values = [*map(frame.variable, names), *frame.positions.ravel()]
        return b""


@pytest.mark.slow
def test_a_resumed_run_finds_the_cantilever_where_it_was(tmp_path):
    def finish(name, steps, resume=False):
        keeper = Keeper()
        settings = RunSettings(
            model=chain(),
            dynamics=Langevin(0.01, 300, 2),
            protocols=(replace(PRESS, averaging=20, retract_at=30),),
            steps=steps,
            seed=1,
            platform="JIT",
            threads=1,
            outputs=(Output(keeper, None, 20),),
            checkpoint=tmp_path / name,
            resume=resume,
        )
        return run(settings).steps, keeper.values

    _, whole = finish("whole", 40)
    finish("pieces", 27)
    assert finish("pieces", 40, resume=True) == (13, whole)
    assert whole[2] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tip": BEADS[3]}, "CA of ALA A:4 starts inside the tip"),
        ({"friction": 5}, "swing ever wider"),
        ({"direction": [0, 0, 0]}, "points nowhere"),
        ({"radius": 1 * unit.second}, "radius cannot be in second"),
        ({"stiffness": -1}, "stiffness cannot be -1"),
        ({"base": [1, 2]}, "x, y and z"),
        ({"a": np.nan}, "coefficient a cannot be nan"),
        ({"retract_at": -5}, "retraction cannot be -5"),
        ({"surface": "mica"}, "surface cannot be 'mica'"),
        ({"surface": None, "move_surface": True}, "no surface to move"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(cg.InputError, match=message):
        simulate(replace(PRESS, **changes))


def test_a_built_in_integrator_of_openmm_is_refused():
    with pytest.raises(cg.InputError, match="VerletIntegrator"):
        cg.Simulation(chain(), openmm.VerletIntegrator(0.01), "Reference", protocols=[PRESS])
