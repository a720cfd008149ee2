xml molecule.sxml
number_of_steps 20
dt 0.02
langevin yes
gamma 2
seed 1
replica_temperatures 290,310
exchange_freq 10
