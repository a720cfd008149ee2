"""RedMDStream's protocols (RedMDStream manual, 2.3)."""

from openmm_cg.formats.redmdstream.protocol.program import (
    Protocol,
    is_protocol,
    read_protocol,
    run_protocol,
)
from openmm_cg.formats.redmdstream.protocol.session import Outcome

__all__ = ["Outcome", "Protocol", "is_protocol", "read_protocol", "run_protocol"]
