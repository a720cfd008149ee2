<!-- What is done with each candidate: a short run, compared with the reference distributions. -->
<PROTOCOL>
  <PROTOCOL file="helix.xml"/>
  <DISTRIBUTION name="wantedBonds"><TXTFILE file="bonds.txt"/><NORMALIZE/></DISTRIBUTION>
  <DISTRIBUTION name="wantedAngles" type="angle"><TXTFILE file="angles.txt"/><NORMALIZE/></DISTRIBUTION>
  <DISTRIBUTION name="wantedPairs"><TXTFILE file="pairs.txt"/><NORMALIZE/></DISTRIBUTION>
  <SIMULATION mol="helix" mode="langevin" dt="20 fs" gamma="1" temp="310">
    <STEP time="50 ps" saveFreq="50"/>
    <ANALYZE beg="10">
      <DISTRIBUTION name="bonds" bondrule="strand" ref="wantedBonds">
        <NORMALIZE/><K-S var="bondError"/>
      </DISTRIBUTION>
      <DISTRIBUTION name="angles" type="angle" bondrule="strand" ref="wantedAngles">
        <NORMALIZE/><K-S var="angleError"/>
      </DISTRIBUTION>
      <DISTRIBUTION name="pairs" bondrule="paired" ref="wantedPairs">
        <NORMALIZE/><K-S var="pairError"/>
      </DISTRIBUTION>
    </ANALYZE>
  </SIMULATION>
</PROTOCOL>
