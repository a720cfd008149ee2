<OPTIMIZATION method="grid">
  <DATA><PARAMETER name="k" min="1" max="3"/><SCORE name="Gap" val="gap" max="10"/></DATA>
  <PROTOCOL><VAR name="gap">(k - 2)^2</VAR></PROTOCOL>
  <OPTIONS><STEPS val="1"/><SEED val="5"/><FILE saveTxt="fit.csv"/></OPTIONS>
</OPTIMIZATION>
