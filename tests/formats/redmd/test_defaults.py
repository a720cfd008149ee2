"""A control file's defaults come from the table of keywords, and are those of Python too."""

from pathlib import Path

from openmm_cg.formats.redmd.control import ControlFile
from openmm_cg.formats.redmd.keywords import KEYWORDS
from openmm_cg.formats.redmd.methods import read_minimiser
from openmm_cg.formats.runs import read_run
from openmm_cg.integrators import WATER_VISCOSITY, Lanczos
from openmm_cg.simulation import Overrides
from openmm_cg.simulation.minimisation import Minimiser
from support.runs import write_control


def test_a_keyword_that_is_left_out_has_the_default_that_the_reference_prints():
    defaults = {each.name: each.default for each in KEYWORDS if each.default is not None}
    Path("full.ctl").write_text("".join(f"{name} {word}\n" for name, word in defaults.items()))
    Path("bare.ctl").write_text("xml molecule.sxml\n")
    full, bare = ControlFile(Path("full.ctl")), ControlFile(Path("bare.ctl"))
    assert list(map(bare.get, defaults)) == list(map(full.get, defaults))
    assert (bare.get("exchange_freq"), bare.get("restart"), bare.get("dt")) == (1000, False, None)


def test_a_control_file_and_python_have_the_same_defaults():
    path = write_control(langevin=None, gamma=None, BD="yes", hradius=2, hydrodynamics="yes")
    (settings,) = read_run(path, Overrides())
    assert settings.dynamics.viscosity == WATER_VISCOSITY
    assert settings.dynamics.noise == Lanczos()
    assert read_minimiser(ControlFile(path)) == Minimiser()
