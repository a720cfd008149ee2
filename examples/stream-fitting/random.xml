<!-- Points drawn at random. -->
<OPTIMIZATION method="random">
  <DATA>
    <PARAMETER name="kBond" min="0.5" max="6"/>
    <PARAMETER name="kAngle" min="5" max="60"/>
    <SCORE name="Bonds" val="bondError" max="0.5"/>
    <SCORE name="Angles" val="angleError" max="0.5"/>
  </DATA>
  <PROTOCOL file="score.xml"/>
  <OPTIONS>
    <ITERATION size="6"/>
    <SEED val="1"/>
    <FILE saveTxt="random.csv"/>
  </OPTIONS>
</OPTIMIZATION>
