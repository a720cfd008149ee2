"""GenForceField's parameter files (RedMD manual, section 8.2.10)."""

from collections.abc import Mapping

from openmm_cg.builders.parameters import Option
from openmm_cg.builders.settings_file import children, read_root, value_of
from openmm_cg.common.errors import placed_at
from openmm_cg.common.text import PathLike, find_input
from openmm_cg.common.xml import line_of


def read_conffile(path: PathLike, options: Mapping[str, Option]) -> dict[str, str]:
    """The settings as they would stand on the command line, each checked against its option."""
    settings = {}
    for name, element in children(read_root(path, "config"), options, path):
        value_of(element, options[name], path)
        settings[name] = (element.text or "").strip()
        if options[name].get("kind") == "file":
            with placed_at(path, line_of(element)):
                settings[name] = str(find_input(settings[name], path))
    return settings
