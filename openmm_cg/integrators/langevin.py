"""Langevin dynamics."""

from openmm import unit

from openmm_cg.common.arguments import not_negative
from openmm_cg.common.units import TIME, Quantity
from openmm_cg.integrators.base import ThermalIntegrator, values_by_bead


class _LangevinIntegrator(ThermalIntegrator):
    """An integrator with a heat bath and a collision rate, `friction` in its expressions."""

    def __init__(self, temperature: Quantity, friction: Quantity, step_size: Quantity) -> None:
        super().__init__(temperature, step_size)
        self.addGlobalVariable("friction", 0)
        self.setFriction(friction)

    def getFriction(self) -> Quantity:
        """The collision rate, in 1/ps."""
        return self.getGlobalVariableByName("friction") / unit.picosecond

    def setFriction(self, friction: Quantity) -> None:
        """Set the collision rate (1/ps), which may be done during a run."""
        rate = not_negative(friction, TIME**-1, "friction")
        self.setGlobalVariableByName("friction", rate)


class BBKIntegrator(_LangevinIntegrator):
    """The Langevin scheme of Brünger, Brooks and Karplus (RedMD manual, 6.3).

    `temperature` is in K, the collision rate `friction` in 1/ps, and `step_size` in ps.

    The random force drawn at the end of a step also acts in the first half of the next. As in any
    BBK code, the kinetic temperature at whole steps is T/(1 + friction·dt/2).
    """

    def __init__(self, temperature: Quantity, friction: Quantity, step_size: Quantity) -> None:
        super().__init__(temperature, friction, step_size)
        self.addPerDofVariable("noise", 0)
        push = "push = f/m + sqrt(2*friction*kT/(m*dt))*noise"
        self.addComputePerDof("v", f"v + 0.5*dt*(push - friction*v); {push}")
        self._add_drift("dt")
        self.addComputePerDof("noise", "gaussian")
        self.addComputePerDof("v", f"(v + 0.5*dt*push)/(1 + 0.5*friction*dt); {push}")
        self.addConstrainVelocities()


class BAOABIntegrator(_LangevinIntegrator):
    """The Langevin scheme of Leimkuhler and Matthews (J. Chem. Phys. 138, 174102, 2013).

    `temperature` is in K, the collision rate `friction` in 1/ps, and `step_size` in ps.

    At any stable step, the positions in a harmonic well have exactly Boltzmann's distribution. The
    kinetic temperature of a mode of frequency ω is T·(1 - (ω·dt/2)²) at whole steps.
    """

    def __init__(self, temperature: Quantity, friction: Quantity, step_size: Quantity) -> None:
        super().__init__(temperature, friction, step_size)
        _add_baoab_step(self)


class BeadFrictionIntegrator(ThermalIntegrator):
    """BAOAB with a collision rate for each bead."""

    def __init__(self, temperature: Quantity, frictions: Quantity, step_size: Quantity) -> None:
        super().__init__(temperature, step_size)
        rates = values_by_bead(frictions, TIME**-1, "friction")
        self.addPerDofVariable("friction", rates[0])
        self.setPerDofVariableByName("friction", rates[:, None].repeat(3, axis=1))
        _add_baoab_step(self)


def _add_baoab_step(integrator: ThermalIntegrator) -> None:
    integrator._add_half_kick()
    integrator._add_drift("0.5*dt")
    integrator.addConstrainVelocities()
    integrator.addComputePerDof(
        "v", "kept*v + sqrt((1 - kept^2)*kT/m)*gaussian; kept = exp(-friction*dt)"
    )
    integrator._add_drift("0.5*dt")
    integrator._add_half_kick()
    integrator.addConstrainVelocities()
