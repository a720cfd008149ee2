# 1 ns of Langevin dynamics at 300 K. Build united.sxml first, as README.md shows.

xml              united.sxml
number_of_steps  200000
dt               0.005    ps

langevin         yes
T_end            300      K, the heat bath
T_sim            300      K, the starting velocities
gamma            1        1/ps
seed             31415

printfreq        20000
out_file         output/united.out
outfreq          500
dcd_file         output/united.dcd
dcdfreq          500
