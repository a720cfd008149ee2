# 200 ps of Langevin dynamics. Build helix.sxml first, as README.md shows.

xml              helix.sxml
number_of_steps  10000
dt               0.02     ps

langevin         yes
T_end            300      K, the heat bath
T_sim            300      K, the starting velocities
gamma            2        1/ps
seed             31415

printfreq        1000
dcd_file         output/helix.dcd
dcdfreq          100
