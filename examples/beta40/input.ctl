# 0.5 ns of Langevin dynamics at 300 K. Build the model first, as README.md shows.

xml              output/beta40.sxml
number_of_steps  500000
dt               0.001    ps

langevin         yes
T_end            300      K, the heat bath
T_sim            300      K, the starting velocities
gamma            10       1/ps
seed             31415

printfreq        10000
out_file         output/beta40.out
outfreq          500
dcd_file         output/beta40.dcd
dcdfreq          500
