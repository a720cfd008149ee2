<?xml version="1.0" encoding="UTF-8"?>
<!-- One bead for each nucleotide of DNA: Trovato and Tozzini, J. Phys. Chem. B 112, 13197 (2008).
     Values: RedMD manual, Tables 7 to 9, in Å, kcal/mol and degrees. The cut-off is ours. -->
<TOPOLOGY>
  <VAR name="bondK">12.5</VAR>
  <VAR name="angleK">25.0</VAR>
  <VAR name="dihK">10.0</VAR>

  <ATOMTYPE name="P">
    <VAR name="mass">residue.standardMass</VAR>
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
    <VAR name="r0">6.66</VAR>
    <VAR name="k">global.bondK</VAR>
  </BOND_HARM>
  <ANG_HARM name="angle">
    <BONDRULE name="Pneigh"/>
    <VAR name="theta0">149.0</VAR>
    <VAR name="k">global.angleK</VAR>
  </ANG_HARM>
  <DIH_HARM name="dihedral">
    <BONDRULE name="Pneigh"/>
    <VAR name="alpha0">-19.1</VAR>
    <VAR name="k">global.dihK</VAR>
  </DIH_HARM>
  <BOND_CUST name="MORSE_BARRIER"
      formula="E0*((1 - exp(-alpha*(r - r0)))^2 - c)*(1 - tanh(lambda*(r - r1)))/2">
    <BONDRULE name="ij"/>
    <VAR name="E0">2.8</VAR>
    <VAR name="alpha">0.8</VAR>
    <VAR name="r0">19.25</VAR>
    <VAR name="r1">21.5</VAR>
    <VAR name="lambda">3.7</VAR>
    <VAR name="c">0.4</VAR>
  </BOND_CUST>
  <BOND_CUST name="MORSE_BARRIER"
      formula="E0*((1 - exp(-alpha*(r - r0)))^2 - c)*(1 - tanh(lambda*(r - r1)))/2">
    <BONDRULE name="ij1"/>
    <VAR name="E0">2.8</VAR>
    <VAR name="alpha">0.8</VAR>
    <VAR name="r0">17.93</VAR>
    <VAR name="r1">20.18</VAR>
    <VAR name="lambda">3.7</VAR>
    <VAR name="c">0.4</VAR>
  </BOND_CUST>
  <BOND_CUST name="MORSE_BARRIER"
      formula="E0*((1 - exp(-alpha*(r - r0)))^2 - c)*(1 - tanh(lambda*(r - r1)))/2">
    <BONDRULE name="i1j1"/>
    <VAR name="E0">4.8</VAR>
    <VAR name="alpha">0.4</VAR>
    <VAR name="r0">15.3</VAR>
    <VAR name="r1">17.8</VAR>
    <VAR name="lambda">2.0</VAR>
    <VAR name="c">0.18</VAR>
  </BOND_CUST>

  <NONBONDED>
    <BOND_CUST name="NB_MORSE_BARRIER" cutoff="25" formula="well*(1 + inner)*switch + A*inner">
      <VAR name="well">E0*((1 - exp(-alpha*(r - r0)))^2 - c)</VAR>
      <VAR name="switch">(1 - tanh(lambda*(r - r1)))/2</VAR>
      <VAR name="inner">0.77*(1 - tanh(3.0*(r - 16.5)))</VAR>
      <VAR name="E0">75.0</VAR>
      <VAR name="alpha">0.014</VAR>
      <VAR name="r0">12.0</VAR>
      <VAR name="r1">15.7</VAR>
      <VAR name="lambda">1.0</VAR>
      <VAR name="c">0.007</VAR>
      <VAR name="A">0.4</VAR>
    </BOND_CUST>
  </NONBONDED>
</TOPOLOGY>
