<!-- A grid of 3 × 3 points. -->
<OPTIMIZATION method="grid">
  <DATA>
    <PARAMETER name="kBond" min="0.5" max="6"/>
    <PARAMETER name="kAngle" min="5" max="60"/>
    <SCORE name="Bonds" val="bondError" max="0.5"/>
    <SCORE name="Angles" val="angleError" max="0.5"/>
  </DATA>
  <PROTOCOL file="score.xml"/>
  <OPTIONS>
    <STEPS val="1"/>
    <SEED val="1"/>
    <FILE saveTxt="grid.csv"/>
  </OPTIONS>
</OPTIMIZATION>
