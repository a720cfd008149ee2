<!-- The molecule and its model. The force constants are those of Leonarski et al., J. Chem. Theory
     Comput. 9, 4874 (2013); lengths and angles come from the structure. We leave out their
     repulsion of charges, so that a run starts at rest and can be short. -->
<PROTOCOL>
  <!-- A PARAMETER of an optimisation overrides the variable of its name. -->
  <VAR name="kBond">2.56</VAR>
  <VAR name="kAngle">24.4</VAR>
  <VAR name="kPair">1.44</VAR>
  <TOPOLOGY>
    <ATOMTYPE name="P">
      <VAR name="mass">320</VAR>
      <VAR name="charge">-1</VAR>
      <ATOMRULE><FIND_ATOM atomName="P"/></ATOMRULE>
    </ATOMTYPE>
    <BOND_HARM name="bond">
      <BONDRULE name="strand"><NEIGHBOR/></BONDRULE>
      <VAR name="r0">bond.dist</VAR>
      <VAR name="k">kBond</VAR>
    </BOND_HARM>
    <ANG_HARM name="angle">
      <BONDRULE name="strand"/>
      <VAR name="theta0">bond.angle*180/pi</VAR>
      <VAR name="k">kAngle</VAR>
    </ANG_HARM>
    <DIH_HARM name="dihedral">
      <BONDRULE name="strand"/>
      <VAR name="alpha0">bond.dih*180/pi</VAR>
      <VAR name="k">14.0</VAR>
    </DIH_HARM>
    <BOND_HARM name="pair">
      <BONDRULE name="paired"><INTERACTION name="WC"/></BONDRULE>
      <VAR name="r0">bond.dist</VAR>
      <VAR name="k">kPair</VAR>
    </BOND_HARM>
    <BOND_HARM name="across">
      <BONDRULE><SHIFT shift1="0" shift2="1"><INTERACTION name="WC"/></SHIFT></BONDRULE>
      <VAR name="r0">bond.dist</VAR>
      <VAR name="k">4.71</VAR>
    </BOND_HARM>
    <BOND_HARM name="further">
      <BONDRULE><SHIFT shift1="1" shift2="1"><INTERACTION name="WC"/></SHIFT></BONDRULE>
      <VAR name="r0">bond.dist</VAR>
      <VAR name="k">2.84</VAR>
    </BOND_HARM>
  </TOPOLOGY>
  <MOLECULE name="helix">
    <PDB file="helix.pdb"/>
    <RNA2D file="helix.dbn"/>
  </MOLECULE>
</PROTOCOL>
