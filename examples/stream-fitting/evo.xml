<!-- The evolutionary algorithm. Each candidate runs twice, and the elite again in each generation. -->
<OPTIMIZATION method="evo">
  <DATA>
    <PARAMETER name="kBond" min="0.5" max="6"/>
    <PARAMETER name="kAngle" min="5" max="60"/>
    <SCORE name="Bonds" val="bondError" max="0.5"/>
    <SCORE name="Angles" val="angleError" max="0.5"/>
  </DATA>
  <PROTOCOL file="score.xml" runs="2"/>
  <OPTIONS>
    <ITERATION size="4" number="2"/>
    <ELITE size="1" recalc="true"/>
    <MATING type="tournament"/>
    <CROSSOVER blending="0.5" extrapolate="0.2"/>
    <MUTATION type="gauss" probability="0.2"/>
    <PROB_COMPARISON/>
    <NORMALIZE_TOTAL/>
    <SEED val="1"/>
    <FILE saveTxt="evo.csv"/>
  </OPTIONS>
</OPTIMIZATION>
