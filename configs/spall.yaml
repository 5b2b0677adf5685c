# Plate impact and spall: a copper flyer of 10 nm strikes a target of 20 nm at 1.4 km/s.
#
# Physics: the shock reflects from the target's free face as a release wave. Where that meets the
# release from the flyer's back, the metal is pulled apart and voids open. The free surface's
# velocity shows it as a pullback, as it does in an experiment.
# Cost: about 33,000 atoms, 11,000 steps.
#
#   cacmpi init spall > spall.yaml
#   mpiexec -n 2 python -m cacmpi run spall.yaml
#   cacmpi analyze runs/spall

lattice: fcc
material: Cu
direction: 100

target:
  thickness: 20 nm        # for a thick one, add window: {method: conveyor}

shock:
  model: flyer
  velocity: 1.4           # km/s
  thickness: 10 nm

domain:
  width: 3.6 nm           # quick, but voids need 11 nm or more to grow side by side
