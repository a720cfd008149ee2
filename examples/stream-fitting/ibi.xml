<!-- Iterative Boltzmann inversion: tables take the place of the bonds and angles of each strand. -->
<OPTIMIZATION method="ibi">
  <DATA>
    <TABLE distribution="bonds" save="bonds.table"/>
    <TABLE distribution="angles" save="angles.table"/>
  </DATA>
  <PROTOCOL file="score.xml"/>
  <OPTIONS>
    <ITERATION number="3"/>
    <TEMP val="310"/>
    <DAMPING val="0.8"/>
    <SEED val="1"/>
    <FILE saveTxt="ibi.csv"/>
  </OPTIONS>
</OPTIMIZATION>
