<!-- A hairpin is unfolded to a circle, and folds again from its secondary structure alone. -->
<PROTOCOL>
  <VAR name="prediction">1</VAR>
  <TOPOLOGY file="rna.xml"/>
  <MOLECULE name="hairpin">
    <PDB file="hairpin.pdb"/>
    <RNA2D file="hairpin.dbn"/>
  </MOLECULE>
  <OUTPUT mol="hairpin" pdb="output/hairpin.pdb" bondrule="Pneigh"/>

  <SIMULATION mol="hairpin" mode="berendsen" dt="10 fs" tau="1" temp="310" dcd="output/hairpin.dcd">
    <UNFOLD dist="5.85"/>
    <STEP time="20 ns" saveFrames="1000"/>
    <ANALYZE><RMSD var="rmsd" file="output/hairpin.rmsd"/></ANALYZE>
  </SIMULATION>
  <PRINT var="rmsd" description="Mean RMSD in Å"/>
</PROTOCOL>
