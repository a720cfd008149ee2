<!-- The distributions to aim at. In earnest they would come from structures or atomistic runs. -->
<PROTOCOL>
  <PROTOCOL file="helix.xml"/>
  <SIMULATION mol="helix" mode="langevin" dt="20 fs" gamma="1" temp="310" seed="1">
    <STEP time="1 ns" saveFreq="50"/>
    <ANALYZE beg="10">
      <DISTRIBUTION name="bonds" bondrule="strand" min="3.5" max="8.5" bins="40">
        <TXTFILE save="bonds.txt"/>
      </DISTRIBUTION>
      <DISTRIBUTION name="angles" type="angle" bondrule="strand" min="120" max="180" bins="30">
        <TXTFILE save="angles.txt"/>
      </DISTRIBUTION>
      <DISTRIBUTION name="pairs" bondrule="paired" min="16.5" max="21.5" bins="40">
        <TXTFILE save="pairs.txt"/>
      </DISTRIBUTION>
    </ANALYZE>
  </SIMULATION>
</PROTOCOL>
