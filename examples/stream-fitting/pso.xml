<!-- A particle swarm. -->
<OPTIMIZATION method="pso">
  <DATA>
    <PARAMETER name="kBond" min="0.5" max="6"/>
    <PARAMETER name="kAngle" min="5" max="60"/>
    <SCORE name="Bonds" val="bondError" max="0.5"/>
    <SCORE name="Angles" val="angleError" max="0.5"/>
  </DATA>
  <PROTOCOL file="score.xml"/>
  <OPTIONS>
    <ITERATION size="4" number="2"/>
    <OMEGA val="0.7"/>
    <PSI_P val="1.5"/>
    <PSI_G val="1.5"/>
    <SEED val="1"/>
    <FILE saveTxt="pso.csv"/>
  </OPTIONS>
</OPTIMIZATION>
