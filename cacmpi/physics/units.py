"""Conversions to the working units: Å, ps, eV, K. Constants are CODATA 2018."""

BOLTZMANN = 8.617333262e-5  # eV/K
DALTON = 1.66053906660e-27 * 1e4 / 1.602176634e-19  # one u in eV·ps²/Å²
GPA = 1 / 160.2176634  # one GPa in eV/Å³
KM_PER_S = 10.0  # one km/s in Å/ps
G_PER_CM3 = 1 / 1.66053906660  # one g/cm³ in u/Å³
