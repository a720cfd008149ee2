"""Write an ideal RNA helix of 35 base pairs, and its secondary structure."""

from pathlib import Path

import numpy as np

SEQUENCE = "GGCAUCGAUUCGGCUAAGCUCGAUGCCAUGGACGC"
# Phosphorus atoms near those of A-RNA, in Å and degrees. The values are ours.
RADIUS, TWIST, RISE = 9.25, 32.7, 2.81
PARTNER_TURN, PARTNER_RISE = 150.0, -6.4

pairs = len(SEQUENCE)
complement = SEQUENCE[::-1].translate(str.maketrans("ACGU", "UGCA"))
lines = []
for chain, bases, levels, turn, rise in [
    ("A", SEQUENCE, range(pairs), 0, 0),
    ("B", complement, reversed(range(pairs)), PARTNER_TURN, PARTNER_RISE),
]:
    for number, (base, level) in enumerate(zip(bases, levels, strict=True), 1):
        angle = np.radians(level * TWIST + turn)
        x, y, z = RADIUS * np.cos(angle), RADIUS * np.sin(angle), level * RISE + rise
        lines.append(
            f"ATOM  {len(lines) + 1:5}  P   {base:>3} {chain}{number:4}    "
            f"{x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00           P\n"
        )
Path("helix.pdb").write_text("".join(lines) + "END\n")
Path("helix.dbn").write_text("(" * pairs + ")" * pairs + "\n")
