<!-- CMA-ES. -->
<OPTIMIZATION method="cmaes">
  <DATA>
    <PARAMETER name="kBond" min="0.5" max="6"/>
    <PARAMETER name="kAngle" min="5" max="60"/>
    <SCORE name="Bonds" val="bondError" max="0.5"/>
    <SCORE name="Angles" val="angleError" max="0.5"/>
  </DATA>
  <PROTOCOL file="score.xml"/>
  <OPTIONS>
    <ITERATION size="4" number="2"/>
    <SIGMA val="0.25"/>
    <SEED val="1"/>
    <FILE saveTxt="cmaes.csv"/>
  </OPTIONS>
</OPTIMIZATION>
