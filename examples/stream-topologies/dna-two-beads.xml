<?xml version="1.0" encoding="UTF-8"?>
<!-- Two beads for each nucleotide of DNA, in the pattern of Drukker, Wu and Schatz, J. Chem. Phys.
     114, 579 (2001), as the RedMDStream manual describes it in section 3.1.4. The manual gives no
     parameters: every formula and value here is ours, fitted to nothing. It shows the syntax. -->
<TOPOLOGY>
  <VAR name="bondK">10.0</VAR>
  <VAR name="angleK">20.0</VAR>
  <VAR name="dihK">5.0</VAR>
  <VAR name="hydrogenBond">1.5</VAR>

  <ATOMTYPE name="B">
    <NEW_ATOM centreOfMass="true">
      <RESIDUE name="DA"/> <RESIDUE name="DC"/> <RESIDUE name="DG"/> <RESIDUE name="DT"/>
      <ATOM name="P"/> <ATOM name="OP1"/> <ATOM name="OP2"/> <ATOM name="O5'"/>
      <ATOM name="C5'"/> <ATOM name="C4'"/> <ATOM name="O4'"/> <ATOM name="C3'"/>
      <ATOM name="O3'"/> <ATOM name="C2'"/> <ATOM name="C1'"/>
      <VAR name="mass" aggr="sum"/>
    </NEW_ATOM>
  </ATOMTYPE>
  <ATOMTYPE name="A">
    <NEW_ATOM centreOfMass="true">
      <RESIDUE name="DA"/>
      <ATOM name="N1"/> <ATOM name="C2"/> <ATOM name="N3"/> <ATOM name="C4"/>
      <ATOM name="C5"/> <ATOM name="C6"/> <ATOM name="N6"/> <ATOM name="N7"/>
      <ATOM name="C8"/> <ATOM name="N9"/>
      <VAR name="mass" aggr="sum"/>
    </NEW_ATOM>
  </ATOMTYPE>
  <ATOMTYPE name="C">
    <NEW_ATOM centreOfMass="true">
      <RESIDUE name="DC"/>
      <ATOM name="N1"/> <ATOM name="C2"/> <ATOM name="O2"/> <ATOM name="N3"/>
      <ATOM name="C4"/> <ATOM name="N4"/> <ATOM name="C5"/> <ATOM name="C6"/>
      <VAR name="mass" aggr="sum"/>
    </NEW_ATOM>
  </ATOMTYPE>
  <ATOMTYPE name="G">
    <NEW_ATOM centreOfMass="true">
      <RESIDUE name="DG"/>
      <ATOM name="N1"/> <ATOM name="C2"/> <ATOM name="N2"/> <ATOM name="N3"/>
      <ATOM name="C4"/> <ATOM name="C5"/> <ATOM name="C6"/> <ATOM name="O6"/>
      <ATOM name="N7"/> <ATOM name="C8"/> <ATOM name="N9"/>
      <VAR name="mass" aggr="sum"/>
    </NEW_ATOM>
  </ATOMTYPE>
  <ATOMTYPE name="T">
    <NEW_ATOM centreOfMass="true">
      <RESIDUE name="DT"/>
      <ATOM name="N1"/> <ATOM name="C2"/> <ATOM name="O2"/> <ATOM name="N3"/>
      <ATOM name="C4"/> <ATOM name="O4"/> <ATOM name="C5"/> <ATOM name="C6"/>
      <ATOM name="C7"/>
      <VAR name="mass" aggr="sum"/>
    </NEW_ATOM>
  </ATOMTYPE>
  <ATOMRULE name="base">
    <NOT><FIND_ATOM atomName="B"/></NOT>
  </ATOMRULE>

  <BOND_HARM name="backbone">
    <BONDRULE>
      <NEIGHBOR/>
      <ATOM type="B"/>
    </BONDRULE>
    <VAR name="r0">bond.dist</VAR>
    <VAR name="k">global.bondK</VAR>
  </BOND_HARM>
  <BOND_HARM name="glycosidic">
    <BONDRULE>
      <RESIDUE/>
    </BONDRULE>
    <VAR name="r0">bond.dist</VAR>
    <VAR name="k">global.bondK</VAR>
  </BOND_HARM>
  <ANG_HARM name="bend">
    <BONDRULE>
      <NEIGHBOR/>
      <ATOM type="B"/>
    </BONDRULE>
    <VAR name="theta0">bond.angle*180/pi</VAR>
    <VAR name="k">global.angleK</VAR>
  </ANG_HARM>
  <ANG_HARM name="tilt">
    <BONDRULE>
      <OR>
        <POSITION pos1="0" pos2="0" pos3="1"/>
        <POSITION pos1="0" pos2="0" pos3="-1"/>
      </OR>
      <ATOM type2="B" type3="B"/>
    </BONDRULE>
    <VAR name="theta0">bond.angle*180/pi</VAR>
    <VAR name="k">global.angleK</VAR>
  </ANG_HARM>
  <DIH_HARM name="twist">
    <BONDRULE>
      <POSITION pos1="0" pos2="0" pos3="1" pos4="1"/>
      <ATOM type2="B" type3="B"/>
    </BONDRULE>
    <VAR name="alpha0">bond.dih*180/pi</VAR>
    <VAR name="k">global.dihK</VAR>
  </DIH_HARM>
  <!-- Beads: partner's base, base, backbone. Each pair has two such terms, one from each side. -->
  <BOND_ANGLE_CUST name="pairing"
      bond="depth*((1 - exp(-2*(r - bond.dist12)))^2 - 1)"
      angle="exp(-2*(theta - bond.angle)^2)">
    <BONDRULE>
      <INTERACTION name="WC" pos1="1" pos2="2"/>
      <POSITION pos2="0" pos3="0"/>
      <ATOM atom1="true" atom2="true"><ATOMRULE name="base"/></ATOM>
    </BONDRULE>
    <VAR name="depth">global.hydrogenBond*(bond.WC_CG ? 3 : 2)/2</VAR>
  </BOND_ANGLE_CUST>

  <NONBONDED cutoff="12">
    <BOND_LJ name="LJ">
      <VAR name="eps">0.2</VAR>
      <VAR name="sigma">3.6</VAR>
    </BOND_LJ>
  </NONBONDED>
</TOPOLOGY>
