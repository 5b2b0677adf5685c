"""The CAC model written out site by site and bond by bond: slow, and sharing no code with cacmpi.

It follows Davis & Agrawal (arXiv:2209.10985) and docs/method.md. Units are Å, eV and atomic masses.
"""

from collections import defaultdict
from itertools import product

import numpy as np
from scipy import sparse

# Column and half-row spacing, in r0.
SPACINGS = {"112": (3**0.5 / 2, 0.5), "110": (0.5, 3**0.5 / 2), "chain": (1.0, 0.0)}


def modified_morse(material, r):
    """Π and Π'."""
    B, a = material.B, material.alpha
    near = np.exp(-2 * a * B**0.5 * (r - material.r0))
    far = np.exp(-a * (r - material.r0) / B**0.5)
    scale = material.D0 / (2 * B - 1)
    return scale * (near - 2 * B * far), scale * 2 * a * B**0.5 * (far - near)


class Tiling:
    """Every site of a mesh, and the points that carry them. It reads the mesh's integers alone.

    `points` has a row (c, k, is_node) for each point in canonical order, and `interpolation` gives
    the sites' displacements from the points'.
    """

    def __init__(self, mesh):
        self.mesh, self.n = mesh, mesh.element.size
        self.planar = mesh.lattice.direction != "chain"
        self.period = 2 * mesh.column_atoms if self.planar else 1
        self.sites = [
            (c, k)
            for c in range(-mesh.boundary, mesh.columns + mesh.boundary)
            for k in (range(c % 2, self.period, 2) if self.planar else [0])
        ]
        self.number = {site: number for number, site in enumerate(self.sites)}
        self.elements = list(self._elements())
        self.local = {}  # site number -> (element, i, j)
        for element, (i, j) in product(self.elements, self._diamond()):
            number = self.site_number(*self._place(element, i, j))
            assert number not in self.local, "two elements share a site"
            self.local[number] = element, i, j
        self._order_points()

    def site_number(self, c, k):
        return self.number.get((c, k % self.period))

    def _diamond(self):
        return product(range(self.n), range(self.n if self.planar else 1))

    def _corners(self):
        last = self.n - 1
        return [(0, 0), (last, 0), (0, last), (last, last)][: 4 if self.planar else 2]

    def _place(self, element, i, j):
        strip, tier = element
        return strip * self.n + i + j, (tier * self.n + i - j) * self.planar

    def _elements(self):
        mesh = self.mesh
        for element in product(range(mesh.columns // self.n), range(-(-self.period // self.n))):
            c, k = np.array([self._place(element, *corner) for corner in self._corners()]).T
            left = c.min() >= mesh.margin and c.max() < mesh.window_first
            right = c.min() >= mesh.window_stop and c.max() < mesh.columns - mesh.margin
            on_seam = k.min() < 0 or k.max() >= self.period
            exists = sum(element) % 2 == 0 or not self.planar
            if exists and (left or right) and (mesh.wrap or not on_seam):
                yield element

    def _order_points(self):
        atoms = [(c, 0, k, 0) for s, (c, k) in enumerate(self.sites) if s not in self.local]
        nodes = [
            ((strip + 1) * self.n - 1, 1, tier, a)
            for strip, tier in self.elements
            for a in range(len(self._corners()))
        ]
        index = {key: place for place, key in enumerate(sorted(atoms + nodes))}
        self.points = np.zeros((len(index), 3), int)
        entries = []
        for number, (c, k) in enumerate(self.sites):
            if number not in self.local:
                self.points[index[c, 0, k, 0]] = c, k, 0
                entries.append((number, index[c, 0, k, 0], 1.0))
                continue
            (strip, tier), i, j = self.local[number]
            first = index[(strip + 1) * self.n - 1, 1, tier, 0]
            s, t = i / (self.n - 1), j / (self.n - 1)
            shapes = (1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t
            for a, corner in enumerate(self._corners()):
                entries.append((number, first + a, shapes[a]))
                if corner == (i, j):
                    self.points[first + a] = *self._place((strip, tier), i, j), 1
        self.interpolation = _matrix(entries, len(self.sites), len(index))
        self.in_domain = (self.points[:, 0] >= 0) & (self.points[:, 0] < self.mesh.columns)

    def mass_matrix(self, kind):
        consistent = self.interpolation.T @ self.interpolation
        return consistent if kind == "consistent" else sparse.diags(_row_sums(consistent))


class Oracle(Tiling):
    """Forces and energy of six fixed bonds. Displacements `u` are (point, 2), boundaries included.

    `thermal_stress` is (xx, yy) in eV/Å³ for the elements behind and for those ahead.
    """

    def __init__(self, mesh, material, quadrature="energy", thermal_stress=((0, 0), (0, 0))):
        super().__init__(mesh)
        self.material, self.quadrature = material, quadrature
        self.volume = material.r0**3 / 2**0.5
        spacing = np.array(SPACINGS[mesh.lattice.direction]) * material.r0
        steps = [
            step
            for step in product(range(3), range(-2, 3) if self.planar else [0])
            if step > (0, 0)
            and (sum(step) % 2 == 0 or not self.planar)
            and np.isclose(np.hypot(*(spacing * step)), material.r0)
        ]
        self.bonds = [
            (a, b, step)
            for (a, (c, k)), step in product(enumerate(self.sites), steps)
            if (b := self.site_number(c + step[0], k + step[1])) is not None
            and (0 <= c < mesh.columns or 0 <= c + step[0] < mesh.columns)
        ]
        self.vectors = np.array([step for _, _, step in self.bonds]) * spacing
        entries = [
            (bond, site, sign)
            for bond, (a, b, _) in enumerate(self.bonds)
            for site, sign in ((a, -1.0), (b, 1.0))
        ]
        self.incidence = _matrix(entries, len(self.bonds), len(self.sites))
        self.samples, self.weights = self._sample_bonds()

        # A constant push in every bond between two element sites, which adds up to the stress.
        coarse = np.array([a in self.local and b in self.local for a, b, _ in self.bonds])
        ahead = np.array([self.sites[a][0] >= mesh.window_first for a, _, _ in self.bonds])
        moments = np.maximum(((np.array(steps) * spacing) ** 2).sum(axis=0), 1e-30)
        stress = np.array(thermal_stress)[ahead.astype(int)] * coarse[:, None]
        self.pushes = stress * self.volume * self.vectors / moments

    def energy(self, u):
        """Of the energy and exact rules; the others have none."""
        stretch = self.incidence @ (self.interpolation @ u)
        lengths = np.hypot(*(self.samples @ (self.vectors + stretch)).T)
        bonds = self.weights @ modified_morse(self.material, lengths)[0]
        return bonds - np.sum(self.pushes * stretch)

    def forces(self, u):
        pulls = self.samples.T @ self._pulls(u)[1] - self.pushes
        on_sites = -(self.incidence.T @ pulls)
        return self.interpolation.T @ (self._site_weights()[:, None] * on_sites)

    def virial(self, u):
        """Σ −f·r along x over all bonds, without the thermal stress; eV, compression positive."""
        vectors, pulls = self._pulls(u)
        return -np.sum(vectors[:, 0] * pulls[:, 0])

    def lengths(self, u):
        return np.hypot(*self._pulls(u)[0].T)

    def _pulls(self, u):
        vectors = self.samples @ (self.vectors + self.incidence @ (self.interpolation @ u))
        r = np.hypot(*vectors.T)
        return vectors, (self.weights * modified_morse(self.material, r)[1] / r)[:, None] * vectors

    def _site_weights(self):
        """The paper's rule uses the corners and the sites next to them; the nodal, the corners."""
        n, weights = self.n, np.ones(len(self.sites))
        points = {
            "paper": [(0, 1), (1, (n - 2) / 2), (n - 2, (n - 2) / 2), (n - 1, 1)],
            "nodal": [(0, 1), (n - 1, 1)],
        }.get(self.quadrature)
        for number, (_, i, j) in self.local.items() if points else ():
            for index in (i, j) if self.planar else (i,):
                weights[number] *= sum(weight for place, weight in points if place == index)
        return weights

    def _sample_bonds(self):
        """Each sample as a combination of bonds, and how many bonds it stands for."""
        families = defaultdict(list)
        for bond, (a, b, (dc, dk)) in enumerate(self.bonds):
            if self.quadrature != "energy" or a not in self.local or b not in self.local:
                families[bond].append((bond, 0))
                continue
            element, i, j = self.local[a]
            di, dj = ((dc + dk) // 2, (dc - dk) // 2) if self.planar else (dc, 0)
            neighbour = (i + di) // self.n, (j + dj) // self.n
            # Inside, a bond varies only through the term i·j; between two, along their edge.
            index = dj * i + di * j if neighbour == (0, 0) else i + j
            families[element, neighbour, dc, dk].append((bond, index))
        entries, weights = [], []
        for members in families.values():
            if len(members) == 1:
                entries.append((len(weights), members[0][0], 1.0))
                weights.append(1.0)
                continue
            bonds, index = np.array(members).T
            scaled = (index - index.mean()) / (index.std() or 1)
            for sign in (-1, 1):  # the straight line through them, at mean ± standard deviation
                shares = (1 + sign * scaled) / len(bonds)
                entries += zip([len(weights)] * len(bonds), bonds, shares, strict=True)
                weights.append(len(bonds) / 2)
        return _matrix(entries, len(weights), len(self.bonds)), np.array(weights)


def _matrix(entries, *shape):
    rows, columns, values = zip(*entries, strict=True)
    return sparse.csr_matrix((values, (rows, columns)), shape)


def _row_sums(matrix):
    return matrix @ np.ones(matrix.shape[1])
