# 20 ns of Langevin dynamics at 300 K. Run make_model.py first, in the same folder.

xml              output/go.sxml
number_of_steps  1000000
dt               0.02     ps

langevin         yes
T_end            300      K, the heat bath
T_sim            300      K, the starting velocities
gamma            0.2      1/ps, low so that it folds sooner
seed             31415

printfreq        50000
out_file         output/go.out
outfreq          500
dcd_file         output/go.dcd
dcdfreq          500
