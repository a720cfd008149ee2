"""The JIT's random numbers. Bounds are five standard errors of the statistic."""

import numpy as np
import openmm
import pytest
from scipy import stats

from openmm_cg.jit.codegen.library import Library
from openmm_cg.jit.codegen.memory import Buffer
from openmm_cg.jit.codegen.random import philox
from openmm_cg.jit.codegen.values import I32, I64
from support.systems import compiled, system_of

BEADS, STEPS = 2000, 100


def draws(kind, seed, first_step=0, beads=BEADS):
    """Indexed by step, draw, bead and axis."""
    integrator = openmm.CustomIntegrator(1)
    for name in "ab":
        integrator.addPerDofVariable(name, 0)
        integrator.addComputePerDof(name, kind)
    integrator.setRandomNumberSeed(seed)
    context, _ = compiled(system_of(np.ones(beads)), np.zeros((beads, 3)), integrator)
    context.setStepCount(first_step)
    result = []
    for _ in range(STEPS):
        integrator.step(1)
        result.append([integrator.getPerDofVariable(index) for index in (0, 1)])
    return np.array(result)


@pytest.fixture(scope="module")
def gaussians():
    return draws("gaussian", seed=1)


def assert_uncorrelated(first, second):
    for power in (1, 2):
        correlation = np.corrcoef(first.ravel() ** power, second.ravel() ** power)[0, 1]
        assert abs(correlation) < 5 / np.sqrt(first.size)


# The known-answer vectors of the Random123 library: counter, key and result.
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("0 0 0 0 0 0", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        ("ffffffff " * 6, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
        (
            "243f6a88 85a308d3 13198a2e 03707344 a4093822 299f31d0",
            "d16cfe09 94fdcceb 5001e420 24126ea1",
        ),
    ],
)
def test_philox_gives_the_published_answers(given, expected):
    words, result = Buffer.of(I64, [int(word, 16) for word in given.split()]), Buffer(I32, 4)

    def kernel(worker, _):
        for place, word in enumerate(philox([words[n] for n in range(4)], [words[4], words[5]])):
            result[place] = word
        return worker

    Library({"kernel": kernel}).call("kernel")
    assert " ".join(f"{word:08x}" for word in result.data.view(np.uint32)) == expected


def test_gaussians_have_the_normal_moments(gaussians):
    moments = {1: 0, 2: 1, 3: 0, 4: 3, 6: 15, 8: 105, 12: 10395}
    for order in (1, 2, 3, 4, 6):
        error = np.sqrt((moments[2 * order] - moments[order] ** 2) / gaussians.size)
        assert np.mean(gaussians**order) == pytest.approx(moments[order], abs=5 * error)


def test_gaussians_have_the_normal_shape_and_tails(gaussians):
    assert stats.kstest(gaussians.ravel(), "norm").pvalue > 1e-3
    expected = gaussians.size * 2 * stats.norm.sf(3.5)
    assert np.sum(abs(gaussians) > 3.5) == pytest.approx(expected, abs=5 * np.sqrt(expected))


def test_uniform_numbers_are_uniform():
    numbers = draws("uniform", seed=1, beads=300).ravel()
    assert 0 <= numbers.min() <= numbers.max() < 1
    assert stats.kstest(numbers, "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    ("axis", "lag"),
    [(0, 1), (0, 2), (1, 1), (2, 1), (2, 2), (2, 16), (3, 1), (3, 2)],
    ids=["step", "steps", "draw", "bead", "beads", "vector", "axis", "axes"],
)
def test_neighbours_are_uncorrelated(gaussians, axis, lag):
    along = np.moveaxis(gaussians, axis, 0)
    assert_uncorrelated(along[:-lag], along[lag:])


@pytest.mark.slow
def test_neighbouring_seeds_are_uncorrelated(gaussians):
    other = draws("gaussian", seed=2)
    assert_uncorrelated(gaussians, other)
    assert_uncorrelated(gaussians[1:], other[:-1])


def test_a_number_depends_on_its_step_and_not_on_the_past(gaussians):
    later = draws("gaussian", seed=1, first_step=60, beads=50)
    np.testing.assert_array_equal(later[:40], gaussians[60:, :, :50])


def test_steps_past_32_bits_do_not_repeat(gaussians):
    assert_uncorrelated(draws("gaussian", 1, first_step=2**32, beads=50), gaussians[:, :, :50])
