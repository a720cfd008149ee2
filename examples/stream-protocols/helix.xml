<!-- The molecule that the other protocols include. -->
<PROTOCOL>
  <TOPOLOGY file="rna.xml"/>
  <MOLECULE name="helix">
    <PDB file="helix35.pdb"/>
    <RNA2D file="helix35.dbn"/>
  </MOLECULE>
</PROTOCOL>
