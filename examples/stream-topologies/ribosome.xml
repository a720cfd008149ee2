<?xml version="1.0" encoding="UTF-8"?>
<!-- The ribosome model: Trylska, Tozzini and McCammon, Biophys. J. 89, 1455 (2005).
     Values: RedMD manual, Table 2, in Å and kcal/mol. -->
<TOPOLOGY>
  <VAR name="KCA_12">50.0</VAR>
  <VAR name="KCA_13">5.0</VAR>
  <VAR name="KCA_14">3.0</VAR>
  <VAR name="KP_12">3.0</VAR>
  <VAR name="KP_13">2.5</VAR>
  <VAR name="KP_14">0.5</VAR>
  <VAR name="KSEC">0.6</VAR>
  <VAR name="steepness">0.707</VAR>
  <VAR name="cutoffCA">12.0</VAR>
  <VAR name="cutoffP">20.0</VAR>

  <!-- A well at the distance r is strength*exp(-r/decay) deep. Unlike beads take geometric means. -->
  <ATOMTYPE name="CA">
    <VAR name="mass">residue.standardMass</VAR>
    <VAR name="strength">4.0</VAR>
    <VAR name="decay">2.8</VAR>
    <VAR name="reach">global.cutoffCA</VAR>
    <VAR name="far">9.5</VAR>
    <ATOMRULE>
      <FIND_ATOM atomName="CA"/>
      <EXPR>not residue.isNucleotide</EXPR>
    </ATOMRULE>
  </ATOMTYPE>
  <ATOMTYPE name="P">
    <VAR name="mass">residue.standardMass</VAR>
    <VAR name="strength">2.0</VAR>
    <VAR name="decay">6.0</VAR>
    <VAR name="reach">global.cutoffP</VAR>
    <VAR name="far">17.6</VAR>
    <ATOMRULE>
      <FIND_ATOM atomName="P"/>
      <EXPR>residue.isNucleotide</EXPR>
    </ATOMRULE>
  </ATOMTYPE>

  <BOND_HARM name="chain12">
    <BONDRULE>
      <NEIGHBOR/>
    </BONDRULE>
    <VAR name="r0">bond.dist</VAR>
    <VAR name="k">residue1.isNucleotide ? global.KP_12 : global.KCA_12</VAR>
  </BOND_HARM>
  <BOND_HARM name="chain13">
    <BONDRULE>
      <POSITION pos2="2"/>
    </BONDRULE>
    <VAR name="r0">bond.dist</VAR>
    <VAR name="k">residue1.isNucleotide ? global.KP_13 : global.KCA_13</VAR>
  </BOND_HARM>
  <BOND_HARM name="chain14">
    <BONDRULE>
      <POSITION pos2="3"/>
    </BONDRULE>
    <VAR name="r0">bond.dist</VAR>
    <VAR name="k">residue1.isNucleotide ? global.KP_14 : global.KCA_14</VAR>
  </BOND_HARM>
  <BOND_HARM name="pairs">
    <BONDRULE>
      <OR><INTERACTION name="WC"/><INTERACTION name="NonWC"/></OR>
    </BONDRULE>
    <VAR name="r0">bond.dist</VAR>
    <VAR name="k">global.KSEC</VAR>
  </BOND_HARM>
  <!-- The pairs that have a spring keep it, since the first potential wins. -->
  <BOND_MORSE name="contacts">
    <BONDRULE>
      <DIST max="max(cutoffCA, cutoffP)"/>
      <EXPR>bond.dist lt sqrt(atom1.reach*atom2.reach)</EXPR>
    </BONDRULE>
    <VAR name="depth1">atom1.strength*exp(-bond.dist/atom1.decay)</VAR>
    <VAR name="depth2">atom2.strength*exp(-bond.dist/atom2.decay)</VAR>
    <VAR name="E0">sqrt(depth1*depth2)</VAR>
    <VAR name="r0">bond.dist</VAR>
    <VAR name="alpha">global.steepness</VAR>
  </BOND_MORSE>

  <NONBONDED>
    <BOND_MORSE name="nonlocal" cutoff="35">
      <VAR name="depth1">atom1.strength*exp(-atom1.reach/atom1.decay)</VAR>
      <VAR name="depth2">atom2.strength*exp(-atom2.reach/atom2.decay)</VAR>
      <VAR name="E0">sqrt(depth1*depth2)</VAR>
      <VAR name="r0">sqrt(atom1.far*atom2.far)</VAR>
      <VAR name="alpha">global.steepness</VAR>
    </BOND_MORSE>
  </NONBONDED>
</TOPOLOGY>
