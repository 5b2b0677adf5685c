lattice: fcc
material:
  name: Cu70Ni30
  mass: null
  density: null
  C0: null
  S: null
  gamma1: null
  gamma11: null
  C11: null
  C111: null
  C1111: null
composition:
  Cu: 0.7
  Ni: 0.3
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
  fine_columns: 88
  left_columns: 0
  right_columns: 0
  width:
  - 14.47
  - 14.47
  lattice_constant: null
  strain: 0.0
  void: null
mesh:
  element_sites: auto
  quadrature: energy
  mass: lumped
  edges: auto
  ends: driven
  thermal_stress: true
thermostat:
  band_columns: 8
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
