<!-- One bead for each nucleotide of RNA: Leonarski et al., J. Chem. Theory Comput. 9, 4874 (2013).
     Values: RedMD manual, Table 10. A protocol that sets `prediction` to 1 gets its second set. -->
<TOPOLOGY>
  <VAR name="prediction">0</VAR>
  <ATOMTYPE name="P">
    <VAR name="mass">residue.standardMass</VAR>
    <VAR name="charge">-1</VAR>
    <ATOMRULE><FIND_ATOM atomName="P"/></ATOMRULE>
  </ATOMTYPE>
  <BONDRULE name="Pneigh"><NEIGHBOR/></BONDRULE>

  <BOND_HARM name="bond">
    <BONDRULE name="Pneigh"/>
    <VAR name="r0">prediction ? 5.85 : 5.92</VAR>
    <VAR name="k">prediction ? 1.98 : 2.56</VAR>
  </BOND_HARM>
  <ANG_HARM name="angle">
    <BONDRULE name="Pneigh"/>
    <VAR name="theta0">prediction ? 152.6 : 152.4</VAR>
    <VAR name="k">prediction ? 68.6 : 24.4</VAR>
  </ANG_HARM>
  <DIH_CUST name="dihedral" formula="k*(1 - cos(alpha - deg(alpha0)))">
    <BONDRULE name="Pneigh"/>
    <VAR name="alpha0">prediction ? -17.1 : -17.8</VAR>
    <VAR name="k">prediction ? 11.2 : 14.0</VAR>
  </DIH_CUST>
  <BOND_HARM name="ij">
    <BONDRULE><INTERACTION name="WC"/></BONDRULE>
    <VAR name="r0">prediction ? 18.29 : 18.97</VAR>
    <VAR name="k">prediction ? 7.88 : 1.44</VAR>
  </BOND_HARM>
  <BOND_HARM name="ij1">
    <BONDRULE><SHIFT shift2="1"><INTERACTION name="WC"/></SHIFT></BONDRULE>
    <VAR name="r0">prediction ? 17.86 : 17.61</VAR>
    <VAR name="k">prediction ? 11.4 : 4.71</VAR>
  </BOND_HARM>
  <BOND_HARM name="i1j1">
    <BONDRULE><SHIFT shift1="1" shift2="1"><INTERACTION name="WC"/></SHIFT></BONDRULE>
    <VAR name="r0">prediction ? 15.86 : 16.22</VAR>
    <VAR name="k">prediction ? 10.2 : 2.84</VAR>
  </BOND_HARM>
  <NONBONDED>
    <BOND_ELEC name="repulsion"><VAR name="eps">prediction ? 34.3 : 76.0</VAR></BOND_ELEC>
  </NONBONDED>
</TOPOLOGY>
