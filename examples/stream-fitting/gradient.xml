<!-- The gradient in the middle of the ranges. The differences must be large to rise above noise. -->
<OPTIMIZATION method="gradient">
  <DATA>
    <PARAMETER name="kBond" min="0.5" max="6"/>
    <PARAMETER name="kAngle" min="5" max="60"/>
    <SCORE name="Bonds" val="bondError" max="0.5"/>
    <SCORE name="Angles" val="angleError" max="0.5"/>
  </DATA>
  <PROTOCOL file="score.xml"/>
  <OPTIONS>
    <DIFF val="0.1"/>
    <ACCURACY4/>
    <SEED val="1"/>
    <FILE saveTxt="gradient.csv" save="gradient.values.csv"/>
  </OPTIONS>
</OPTIMIZATION>
