"""One small file of each kind that RedMDStream reads. Between them they have nearly every tag."""

from pathlib import Path

from support.topologies import peptides

TOPOLOGY = """<TOPOLOGY>
<VAR name="stiff">2.5</VAR>
<ATOMRULE name="early"><EXPR>atom.resSeq lte 4 and not atom.isHelix</EXPR></ATOMRULE>
<ATOMTYPE name="K">
<VAR name="mass">120</VAR>
<VAR name="charge">1</VAR>
<VAR name="HR">3.5</VAR>
<ATOMRULE><FIND_ATOM atomName="CA" resName="LYS" resSeqMin="1" resSeqMax="90"/></ATOMRULE>
</ATOMTYPE>
<ATOMTYPE name="A">
<VAR name="mass">5*residue.totalMass</VAR>
<NEW_ATOM centreOfMass="false"><RESIDUE name="ALA"/><VAR name="charge" aggr="sum"/></NEW_ATOM>
</ATOMTYPE>
<BONDRULE name="next"><NEIGHBOR/></BONDRULE>
<BOND_HARM name="bond">
<BONDRULE name="next"/>
<VAR name="r0">bond.dist</VAR>
<VAR name="k">global.stiff*exp(-0.001*bond.mu)</VAR>
</BOND_HARM>
<BOND_MORSE>
<BONDRULE><INTERACTION name="Salt" pos1="1" pos2="2" directional="false"/></BONDRULE>
<VAR name="E0">0.5*bond.Salt</VAR>
<VAR name="r0">bond.dist</VAR>
<VAR name="alpha">0.7</VAR>
</BOND_MORSE>
<BOND_CUST formula="0.01*(r - 9)^2" tabMin="2" tabMax="30">
<BONDRULE><POSITION pos2="3"/><DIST min="1" max="40"/><NOT><ATOM type="K"/></NOT></BONDRULE>
</BOND_CUST>
<ANG_HARM>
<BONDRULE><SHIFT shift1="0"><OR><BONDRULE name="next"/><RESIDUE/></OR></SHIFT></BONDRULE>
<VAR name="theta0">bond.angle*180/pi</VAR>
<VAR name="k">4</VAR>
</ANG_HARM>
<NONBONDED cutoff="25">
<BOND_LJ type1="K" type2="A"><VAR name="eps">0.1</VAR><VAR name="sigma">2</VAR></BOND_LJ>
<BOND_ELEC><VAR name="eps">76</VAR></BOND_ELEC>
<B_SPHERE cutoff="60"><VAR name="A">9</VAR><VAR name="n">2</VAR><VAR name="R0">99</VAR></B_SPHERE>
</NONBONDED>
</TOPOLOGY>
"""
INCLUDED = """<PROTOCOL>
<TOPOLOGY file="topology.xml"/>
<MOLECULE name="m">
<PDB file="peptides.pdb"/>
<INTERACTION file="bridges.txt"/>
</MOLECULE>
</PROTOCOL>
"""
BRIDGES = "Salt A 1 B 2 0.25\nSalt A 3 B 4\n"
DISTRIBUTION = "2.5 1\n3.5 10\n4.5 2.5\n5.5 0\n"
PROTOCOL = """<PROTOCOL>
<PROTOCOL file="included.xml"/>
<VAR name="warm">300</VAR>
<DISTRIBUTION name="wanted"><TXTFILE file="wanted.txt"/><DIVIDE>r^2</DIVIDE></DISTRIBUTION>
<DISTRIBUTION type="angle" min="0" max="180" bins="10">
<EXPR>sin(deg(r))</EXPR>
<MAX_POSITION var="top"/>
</DISTRIBUTION>
<SIMULATION mol="m" mode="langevin" dt="0.02 ps" temp="warm" gamma="2" seed="7" rigid_tol="0.01">
<SET_TEMP start="250" end="310" time="100 fs"/>
<STEP steps="10" saveFreq="2" noSave="false"/>
<ENERGY type="POTENTIAL" var="energy"/>
<ANALYZE beg="1" end="4" stride="1">
<RMSD var="rmsd"/>
<RMSF var="rmsf" align="true"/>
<DISTRIBUTION ref="wanted" bondrule="next"><NORMALIZE/><K-S var="gap"/></DISTRIBUTION>
</ANALYZE>
</SIMULATION>
<OUTPUT mol="m" pdb="out.pdb" atomrule="early"/>
<PRINT>energy + rmsd + rmsf + gap + top</PRINT>
</PROTOCOL>
"""
FIT = """<OPTIMIZATION method="evo">
<DATA>
<PARAMETER name="x" min="0" max="4"/>
<PARAMETER name="y" min="-2" max="2.5"/>
<SCORE name="F" val="(x - 1)^2 + y^2 + top" min="0" max="100" weight="10"/>
</DATA>
<PROTOCOL file="score.xml" runs="1"/>
<OPTIONS>
<ITERATION size="4" number="3"/>
<ELITE size="1" recalc="false"/>
<MATING type="rank"/>
<CROSSOVER blending="0.5" extrapolate="0.25"/>
<MUTATION probability="0.2" type="gauss" tolerance="0.1"/>
<SEED val="10"/>
<FILE saveTxt="fit.csv" loadTxt="earlier.csv"/>
</OPTIONS>
</OPTIMIZATION>
"""
SCORE = """<PROTOCOL>
<PROTOCOL file="included.xml"/>
<DISTRIBUTION><TXTFILE file="wanted.txt"/><MAX_POSITION var="top"/></DISTRIBUTION>
</PROTOCOL>
"""
TABLE = """Iter Memb Elite x y Total TotalStd F FStd
0 0 0 1.5 0.25 0.38 0 3.8 0
0 1 0 3 -1.5 0.975 0 9.75 0
1 0 1 1.25 0.5 0.375 0 3.75 0
"""
FILES = {
    "topology.xml": TOPOLOGY,
    "included.xml": INCLUDED,
    "bridges.txt": BRIDGES,
    "wanted.txt": DISTRIBUTION,
    "protocol.xml": PROTOCOL,
    "fit.xml": FIT,
    "score.xml": SCORE,
    "earlier.csv": TABLE,
}


def write_all(folder: Path):
    peptides(folder)
    for name, text in FILES.items():
        (folder / name).write_text(text)
