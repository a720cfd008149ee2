<!-- Distributions of P-P distances in a folder of structures, and in a saved trajectory. -->
<PROTOCOL>
  <PROTOCOL file="helix.xml"/>

  <DISTRIBUTION name="all" min="0" max="60" bins="60">
    <PDBDIR dir="helices"/>
    <DIVIDE>r^2</DIVIDE>
    <TXTFILE save="output/helices.all.txt"/>
  </DISTRIBUTION>
  <DISTRIBUTION name="neighbours" bondrule="Pneigh" min="3" max="9" bins="30">
    <PDBDIR dir="helices"/>
    <NORMALIZE/>
    <TXTFILE save="output/helices.neighbours.txt"/>
  </DISTRIBUTION>

  <SIMULATION mol="helix" mode="langevin" dt="20 fs" gamma="2" temp="300" dcd="output/sample.dcd">
    <STEP time="200 ps" saveFrames="100"/>
  </SIMULATION>
  <TRAJECTORY mol="helix" dcd="output/sample.dcd" cg="true">
    <ANALYZE beg="10">
      <DISTRIBUTION bondrule="Pneigh" ref="neighbours">
        <NORMALIZE/>
        <TXTFILE save="output/sample.neighbours.txt"/>
        <K-S var="gap"/>
        <HODGKIN var="hodgkin"/>
      </DISTRIBUTION>
    </ANALYZE>
  </TRAJECTORY>
  <PRINT var="gap" description="Kolmogorov-Smirnov distance"/>
  <PRINT var="hodgkin" description="Hodgkin distance"/>
</PROTOCOL>
