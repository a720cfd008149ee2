# An RNA hairpin that folds from a circle: 2 ns of Langevin dynamics at 300 K.
# Build hairpin.sxml first, as README.md shows.

xml              hairpin.sxml
number_of_steps  100000
dt               0.02     ps

langevin         yes
T_end            300      K, the heat bath
T_sim            300      K, the starting velocities
gamma            2        1/ps
seed             31415

printfreq        10000
out_file         output/hairpin.out
outfreq          100
dcd_file         output/hairpin.dcd
dcdfreq          100
