"""A RedMDStream protocol and a fit that take no time, run in the working directory."""

from pathlib import Path

from openmm_cg.cli import main
from support.unres import write_helix

PROTOCOL = """<PROTOCOL>
  <TOPOLOGY>
    <ATOMTYPE name="CA">
      <VAR name="mass">100</VAR><ATOMRULE><FIND_ATOM atomName="CA"/></ATOMRULE>
    </ATOMTYPE>
    <BOND_HARM name="bond">
      <BONDRULE name="chain"><NEIGHBOR/></BONDRULE>
      <VAR name="r0">bond.dist</VAR><VAR name="k">10</VAR>
    </BOND_HARM>
  </TOPOLOGY>
  <MOLECULE name="helix"><PDB file="helix.pdb"/></MOLECULE>
  <DISTRIBUTION name="flat" type="angle" min="0" max="180" bins="9"><EXPR>1</EXPR></DISTRIBUTION>
  <SIMULATION mol="helix" mode="langevin" dt="10 fs" gamma="1" temp="300" seed="7" dcd="run.dcd">
    <STEP steps="20" saveFreq="5"/>
    <ANALYZE>
      <RMSD file="rmsd.txt"/><RMSF file="b.txt" bFactor="true"/>
      <DISTRIBUTION ref="flat"><NORMALIZE/><TXTFILE save="angles.txt"/></DISTRIBUTION>
    </ANALYZE>
  </SIMULATION>
</PROTOCOL>
"""
FIT = """<OPTIMIZATION method="grid">
  <DATA><PARAMETER name="k" min="1" max="3"/><SCORE name="Gap" val="gap" max="10"/></DATA>
  <PROTOCOL><VAR name="gap">(k - 2)^2</VAR></PROTOCOL>
  <OPTIONS><STEPS val="1"/><SEED val="5"/><FILE saveTxt="fit.csv"/></OPTIONS>
</OPTIMIZATION>
"""


def run_protocol():
    write_helix()
    return _run("protocol.xml", PROTOCOL)


def run_fit():
    return _run("fit.xml", FIT)


def _run(name, text):
    Path(name).write_text(text)
    return main(["run", name, "--platform", "Reference", "--threads", "1"])
