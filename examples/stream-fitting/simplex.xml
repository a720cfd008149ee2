<!-- A simplex. With loadTxt="evo.csv" in FILE, it would refine the best of that search. -->
<OPTIMIZATION method="simplex">
  <DATA>
    <PARAMETER name="kBond" min="0.5" max="6"/>
    <PARAMETER name="kAngle" min="5" max="60"/>
    <SCORE name="Bonds" val="bondError" max="0.5"/>
    <SCORE name="Angles" val="angleError" max="0.5"/>
  </DATA>
  <PROTOCOL file="score.xml"/>
  <OPTIONS>
    <ITERATION number="3"/>
    <START val="0.25"/>
    <UNITDIST val="0.3"/>
    <SEED val="1"/>
    <FILE saveTxt="simplex.csv"/>
  </OPTIONS>
</OPTIMIZATION>
