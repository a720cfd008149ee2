# 2 ns of Langevin dynamics at 300 K. Run make_model.py first, in the same folder.

xml              output/sop.sxml
number_of_steps  100000
dt               0.02     ps

langevin         yes
T_end            300      K, the heat bath
T_sim            300      K, the starting velocities
gamma            2        1/ps
seed             31415

printfreq        10000
out_file         output/sop.out
outfreq          500
dcd_file         output/sop.dcd
dcdfreq          500
