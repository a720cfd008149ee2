# An overwound DNA circle: 2 ns of Langevin dynamics at 300 K.
# Build circle.sxml first, as README.md shows.

xml              circle.sxml
number_of_steps  100000
dt               0.02     ps

langevin         yes
T_end            300      K, the heat bath
T_sim            300      K, the starting velocities
gamma            0.2      1/ps, low so that the circle can writhe in this time
seed             31415

printfreq        10000
out_file         output/circle.out
outfreq          500
dcd_file         output/circle.dcd
dcdfreq          500
