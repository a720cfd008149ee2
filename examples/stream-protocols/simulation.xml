<!-- 2 ns of an RNA helix in each of the four modes. The friction, the coupling time and the
     hydrodynamic radius are ours. -->
<PROTOCOL>
  <!-- The stiffer of the two parameter sets. With the other, an angle soon reaches 180°, where a
       dihedral's force has no bound, and only a strong heat bath takes up the kick. -->
  <VAR name="prediction">1</VAR>
  <PROTOCOL file="helix.xml"/>
  <OUTPUT mol="helix" pdb="output/helix.pdb" bondrule="Pneigh"/>

  <SIMULATION mol="helix" mode="langevin" gamma="2" dt="10 fs" temp="310" dcd="output/langevin.dcd">
    <STEP time="2 ns" saveFrames="200"/>
    <TEMPERATURE/>
    <ANALYZE beg="20"><RMSD var="rmsd"/></ANALYZE>
  </SIMULATION>
  <PRINT var="rmsd" description="RMSD in Å, Langevin dynamics"/>

  <SIMULATION mol="helix" mode="berendsen" tau="1" dt="10 fs" dcd="output/berendsen.dcd">
    <SET_TEMP start="10" end="310" time="100 ps"/>
    <STEP time="2 ns" saveFrames="200"/>
    <TEMPERATURE/>
    <ANALYZE beg="20"><RMSD var="rmsd"/></ANALYZE>
  </SIMULATION>
  <PRINT var="rmsd" description="RMSD in Å, Berendsen's thermostat"/>

  <SIMULATION mol="helix" mode="brownian" hr="4" dt="10 fs" temp="310" dcd="output/brownian.dcd">
    <STEP time="2 ns" saveFrames="200"/>
    <TEMPERATURE/>
    <ANALYZE beg="20"><RMSD var="rmsd"/></ANALYZE>
  </SIMULATION>
  <PRINT var="rmsd" description="RMSD in Å, Brownian dynamics"/>

  <SIMULATION mol="helix" mode="integration" dt="10 fs" dcd="output/nve.dcd">
    <MINIMIZE/>
    <!-- Half of the kinetic energy goes into the springs, which leaves 310 K. -->
    <SET_TEMP val="620"/>
    <STEP time="2 ns" saveFrames="200"/>
    <TEMPERATURE/>
    <ANALYZE beg="20"><RMSD var="rmsd"/></ANALYZE>
  </SIMULATION>
  <PRINT var="rmsd" description="RMSD in Å, constant energy"/>
</PROTOCOL>
