<!-- The Hessian in the middle of the ranges. -->
<OPTIMIZATION method="hessian">
  <DATA>
    <PARAMETER name="kBond" min="0.5" max="6"/>
    <PARAMETER name="kAngle" min="5" max="60"/>
    <SCORE name="Bonds" val="bondError" max="0.5"/>
    <SCORE name="Angles" val="angleError" max="0.5"/>
  </DATA>
  <PROTOCOL file="score.xml"/>
  <OPTIONS>
    <DIFF val="0.15"/>
    <SEED val="1"/>
    <FILE saveTxt="hessian.csv" save="hessian.values.csv"/>
  </OPTIONS>
</OPTIMIZATION>
