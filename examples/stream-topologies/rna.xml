<?xml version="1.0" encoding="UTF-8"?>
<!-- One bead for each nucleotide of RNA: Leonarski et al., J. Chem. Theory Comput. 9, 4874 (2013).
     Values: RedMD manual, Table 10, in Å, kcal/mol and degrees. -->
<TOPOLOGY>
  <!-- 0 gives the set for equilibrium dynamics, and 1 the set for structure prediction. -->
  <VAR name="prediction">0</VAR>
  <VAR name="bondR0">prediction ? 5.85 : 5.92</VAR>
  <VAR name="bondK">prediction ? 1.98 : 2.56</VAR>
  <VAR name="angleTheta0">prediction ? 152.6 : 152.4</VAR>
  <VAR name="angleK">prediction ? 68.6 : 24.4</VAR>
  <VAR name="dihAlpha0">prediction ? -17.1 : -17.8</VAR>
  <VAR name="dihK">prediction ? 11.2 : 14.0</VAR>
  <VAR name="ijR0">prediction ? 18.29 : 18.97</VAR>
  <VAR name="ijK">prediction ? 7.88 : 1.44</VAR>
  <VAR name="ij1R0">prediction ? 17.86 : 17.61</VAR>
  <VAR name="ij1K">prediction ? 11.4 : 4.71</VAR>
  <VAR name="i1j1R0">prediction ? 15.86 : 16.22</VAR>
  <VAR name="i1j1K">prediction ? 10.2 : 2.84</VAR>
  <VAR name="permittivity">prediction ? 34.3 : 76.0</VAR>

  <ATOMTYPE name="P">
    <VAR name="mass">residue.standardMass</VAR>
    <VAR name="charge">-1</VAR>
    <ATOMRULE>
      <FIND_ATOM atomName="P"/>
      <EXPR>residue.isNucleotide</EXPR>
    </ATOMRULE>
  </ATOMTYPE>

  <BONDRULE name="Pneigh">
    <NEIGHBOR/>
    <ATOM type="P"/>
  </BONDRULE>
  <!-- Beads that share a bond, an angle or a dihedral get no term across the helix. -->
  <BONDRULE name="apart">
    <NOT>
      <OR>
        <NEIGHBOR/>
        <POSITION pos2="2"/> <POSITION pos2="-2"/>
        <POSITION pos2="3"/> <POSITION pos2="-3"/>
      </OR>
    </NOT>
  </BONDRULE>
  <BONDRULE name="ij">
    <INTERACTION name="WC"/>
    <BONDRULE name="apart"/>
  </BONDRULE>
  <!-- Either partner of a pair can be i, so this is both i:j+1 and i+1:j. -->
  <BONDRULE name="ij1">
    <SHIFT shift2="1"><INTERACTION name="WC"/></SHIFT>
    <BONDRULE name="apart"/>
  </BONDRULE>
  <BONDRULE name="i1j1">
    <SHIFT shift1="1" shift2="1"><INTERACTION name="WC"/></SHIFT>
    <BONDRULE name="apart"/>
  </BONDRULE>

  <BOND_HARM name="bond">
    <BONDRULE name="Pneigh"/>
    <VAR name="r0">global.bondR0</VAR>
    <VAR name="k">global.bondK</VAR>
  </BOND_HARM>
  <ANG_HARM name="angle">
    <BONDRULE name="Pneigh"/>
    <VAR name="theta0">global.angleTheta0</VAR>
    <VAR name="k">global.angleK</VAR>
  </ANG_HARM>
  <DIH_CUST name="DIH_COS" formula="k*(1 - cos(alpha - deg(alpha0)))">
    <BONDRULE name="Pneigh"/>
    <VAR name="alpha0">global.dihAlpha0</VAR>
    <VAR name="k">global.dihK</VAR>
  </DIH_CUST>
  <BOND_HARM name="ij">
    <BONDRULE name="ij"/>
    <VAR name="r0">global.ijR0</VAR>
    <VAR name="k">global.ijK</VAR>
  </BOND_HARM>
  <BOND_HARM name="ij1">
    <BONDRULE name="ij1"/>
    <VAR name="r0">global.ij1R0</VAR>
    <VAR name="k">global.ij1K</VAR>
  </BOND_HARM>
  <BOND_HARM name="i1j1">
    <BONDRULE name="i1j1"/>
    <VAR name="r0">global.i1j1R0</VAR>
    <VAR name="k">global.i1j1K</VAR>
  </BOND_HARM>
  <!-- Our choice: any other base pair keeps its length in the structure. -->
  <BOND_HARM name="noncanonical">
    <BONDRULE>
      <INTERACTION name="NonWC"/>
      <BONDRULE name="apart"/>
    </BONDRULE>
    <VAR name="r0">bond.dist</VAR>
    <VAR name="k">global.ijK</VAR>
  </BOND_HARM>

  <NONBONDED>
    <BOND_ELEC name="repulsion">
      <VAR name="eps">global.permittivity</VAR>
    </BOND_ELEC>
  </NONBONDED>
</TOPOLOGY>
