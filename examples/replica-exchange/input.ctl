# 16 temperatures, 30 ns each. Run make_model.py first, in the same folder.

xml                   output/stretched.sxml
number_of_steps       1500000
dt                    0.02       ps

langevin              yes
langevin_alg_type     BAOAB
gamma                 0.2        1/ps, low so that it folds sooner
seed                  1

replica_temperatures  200:420:16
exchange_freq         1000
replica_dir           output/replicas
dcdfreq               2000
