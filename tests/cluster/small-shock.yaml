# 1,500 atoms between elements. The conveyor moves about ten times a picosecond.
shock: {strain: 0.05}
domain: {fine_columns: 140, left_columns: 30, right_columns: 30, rows: 10}
mesh: {element_sites: 5}
thermostat: {band_columns: 10}
time: {step: 0.002, duration: 4}
output: {profile_every: 0.2, snapshot_every: 1, checkpoint_every: 1}
