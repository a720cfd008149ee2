"""Particle swarm optimisation (RedMDStream manual, section 2.4.3)."""

from dataclasses import dataclass

import numpy as np

from openmm_cg.fitting.search import Search, ranked


@dataclass(frozen=True, kw_only=True)
class Swarm:
    size: int
    iterations: int
    inertia: float = 0.9
    pull_to_swarm_best: float = 0.1
    pull_to_own_best: float = 0.1

    def run(self, search: Search) -> None:
        points = search.first_points(self.size)
        velocities = (search.random_points(self.size) - points) / 2
        particles = search.try_out(0, points)
        own_best, swarm_best = list(particles), ranked(particles)[0]
        for iteration in range(1, self.iterations):
            points = np.array([each.point for each in particles])
            to_own_best = np.array([each.point for each in own_best]) - points
            first, second = search.random.random_sample((2, *points.shape))
            velocities = (
                self.inertia * velocities
                + self.pull_to_swarm_best * first * (swarm_best.point - points)
                + self.pull_to_own_best * second * to_own_best
            )
            moved = search.problem.clip(points + velocities)
            # A particle stops at a wall, or it would press against it for many iterations.
            velocities[moved != points + velocities] = 0
            particles = search.try_out(iteration, moved)
            for member, particle in enumerate(particles):
                if search.is_better(particle, own_best[member]):
                    own_best[member] = particle
                if search.is_better(particle, swarm_best):
                    swarm_best = particle
