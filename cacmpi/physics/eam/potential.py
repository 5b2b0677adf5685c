"""The embedded-atom energy, E = Σ_i F(ρ_i) + Σ_{i<j} φ(r_ij) with ρ_i = Σ_j f(r_ij)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cacmpi.arrays import Floats
from cacmpi.errors import Notice
from cacmpi.physics.eam.splines import Splines

AVERAGE_SYMBOL = "X"
_SHORTEST = 1e-6  # Å: φ is stored as r·φ, and stays finite if two atoms coincide


@dataclass(frozen=True, eq=False)
class Eam:
    """Species are indices into `symbols`. They broadcast with r (Å) or ρ; energies are in eV.

    `order` is that of the derivative: 0, 1 or 2.
    """

    symbols: tuple[str, ...]
    masses: tuple[float, ...]  # u
    cutoff: float  # Å
    source: str  # for a run's summary
    embeddings: Splines  # F: (species, knot)
    densities: Splines  # f: (source, host, knot)
    scaled_pairs: Splines  # r·φ: (species, species, knot)
    last_density: float  # F is linear past it
    fitted_density: float  # where the table of F ends
    notices: tuple[Notice, ...] = ()

    @property
    def density_step(self) -> float:
        return self.embeddings.step

    def embedding(self, a: ArrayLike, rho: ArrayLike, order: int = 0) -> Floats:
        """F of an atom of species `a`."""
        rho = np.asarray(rho, dtype=float)
        value = self.embeddings((a,), rho, order)
        if order == 0:
            return value + self.embeddings((a,), rho, 1) * np.maximum(rho - self.last_density, 0)
        return value

    def density(self, source: ArrayLike, host: ArrayLike, r: ArrayLike, order: int = 0) -> Floats:
        """What an atom of species `source` adds to the ρ of one of species `host`."""
        r = np.asarray(r, dtype=float)
        return self.densities((source, host), r, order) * (r <= self.cutoff)

    def pair(self, a: ArrayLike, b: ArrayLike, r: ArrayLike, order: int = 0) -> Floats:
        """φ between species `a` and `b`."""
        r = np.maximum(np.asarray(r, dtype=float), _SHORTEST)
        value = self.scaled_pairs((a, b), r, 0) / r
        for n in range(1, order + 1):  # the nth derivative of r·φ is r·φ⁽ⁿ⁾ + n·φ⁽ⁿ⁻¹⁾
            value = (self.scaled_pairs((a, b), r, n) - n * value) / r
        return value * (r <= self.cutoff)

    def with_average(self, shares: Sequence[float]) -> "Eam":
        """With one more species, the average atom of Varvenne et al., PRB 93, 104201 (2016)."""
        weights = np.asarray(shares, dtype=float)
        if weights.shape != (len(self.symbols),) or weights.min() < 0 or not weights.sum() > 0:
            raise ValueError(f"Give one share, 0 or more, for each of {self.symbols}: {shares}.")
        mixed = self._mixed(np.vstack([np.eye(len(weights)), weights / weights.sum()]))
        return replace(mixed, symbols=(*self.symbols, AVERAGE_SYMBOL))

    def restricted(self, symbols: Sequence[str]) -> "Eam":
        """With only these species, in this order."""
        chosen = [self.symbols.index(symbol) for symbol in symbols]
        return replace(self._mixed(np.eye(len(self.symbols))[chosen]), symbols=tuple(symbols))

    def _mixed(self, weights: Floats) -> "Eam":
        """New species from `weights`, (new, old). A spline is linear in the values at its knots."""

        def mix(values: Floats) -> Floats:
            # Not a matrix product, whose last bits would depend on the processor.
            return np.array(
                [sum(w * v for w, v in zip(row, values, strict=True)) for row in weights]
            )

        def mix_both(splines: Splines) -> Splines:
            return Splines(splines.step, np.array([mix(row) for row in mix(splines.values)]))

        return replace(
            self,
            masses=tuple(mix(np.array(self.masses)).tolist()),
            embeddings=Splines(self.density_step, mix(self.embeddings.values)),
            densities=mix_both(self.densities),
            scaled_pairs=mix_both(self.scaled_pairs),
        )
