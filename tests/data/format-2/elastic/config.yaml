lattice: bcc
material:
  name: Ta
  mass: null
  density: null
  C0: null
  S: null
  gamma1: null
  gamma11: null
  C11: null
  C111: null
  C1111: null
composition: null
potential:
  style: eam
  file: null
  keyword: null
direction: '100'
temperature: 300.0
seed: 1
bonds: cutoff
skin: 0.3
start_from: null
shock:
  model: lattice
  strain: 0.04
  particle_velocity: null
domain:
  fine_columns: 104
  left_columns: 16
  right_columns: 16
  width:
  - 13.226
  - 13.226
  lattice_constant: null
  strain: 0.0
  void: null
mesh:
  element_sites: 5
  quadrature: energy
  mass: lumped
  edges: auto
  ends: driven
  thermal_stress: true
thermostat:
  band_columns: 9
  damping: auto
  region: bands
  start_temperature: null
window:
  method: conveyor
  trigger: tracked
time:
  step: 0.004
  duration: 1.2
output:
  profile_every: 0.1
  snapshot_every: 0.0
  checkpoint_every: 20.0
relax:
  strain: 0.0
  steps: 1
  perturbation: 0.0
  tolerance: 1.0e-08
  max_iterations: 20000
