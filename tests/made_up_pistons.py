"""Runs of a 3D metal under a piston, with known answers."""

import json
from dataclasses import dataclass

import numpy as np
from made_up_runs import DENSITY, SPACING, write_run
from scipy.special import ndtr

from cacmpi.io.formats.profiles_layout import PROFILES

SHARES = ("share_fcc", "share_hcp", "share_bcc", "share_other")
UNITS = (
    PROFILES
    | dict.fromkeys(("stress_yy", "stress_zz", "shear_stress"), "GPa")
    | dict.fromkeys(("temperature_along", "temperature_across"), "K")
    | dict.fromkeys(SHARES, "1")
    | {"density": "g/cm³", "energy": "eV/u"}
)
EV_PER_DALTON = 96.48533  # (km/s)²
AHEAD = dict.fromkeys(("velocity_x", "strain_xx", "stress_xx", "shear_stress", "share_hcp"), 0.0)
AHEAD |= {"share_other": 0.0, "temperature": 300.0, "energy": -0.055}
NOISE = {"velocity_x": 0.015, "strain_xx": 0.002, "stress_xx": 0.3, "shear_stress": 0.1}
NOISE |= {"temperature": 25.0, "energy": 1e-4}  # of one column
STRIPS = 4


@dataclass
class Wave:
    speed: float  # km/s
    velocity: float  # behind it, km/s
    temperature: float
    shear: float  # GPa
    hcp: float = 0.0
    other: float = 0.0
    width: float = 3.0  # Å

    def behind(self, ahead):
        jump = self.velocity - ahead["velocity_x"]
        stress = ahead["stress_xx"] + DENSITY * self.speed * jump
        work = (stress + ahead["stress_xx"]) / 2 * jump / self.speed / DENSITY
        return {
            "velocity_x": self.velocity,
            "strain_xx": ahead["strain_xx"] + jump / self.speed,
            "stress_xx": stress,
            "energy": ahead["energy"] + work / EV_PER_DALTON,
            "temperature": self.temperature,
            "shear_stress": self.shear,
            "share_hcp": self.hcp,
            "share_other": self.other,
        }


PLASTIC = Wave(5.5, 1.0, 650, 0.8, hcp=0.25, other=0.1)


@dataclass
class Piston:
    """The waves, the fastest first, come in at the rear; the window then holds the first."""

    waves: tuple = (PLASTIC,)
    columns: int = 205
    duration: float = 20.0
    width: float = 36.0  # Å
    lag: float = 0.0  # Å by which each wave starts behind the one before
    slip_lag: float = 0.0  # Å by which the defects trail their wave
    relaxation: float = 0.0  # Å over which 4 GPa more of shear stress fades behind the last wave
    drifts: tuple = ()  # pairs of a profile and its rate of change behind the last wave, per ps
    piston: float | None = None  # km/s, if it is not the velocity behind
    held_at: float = 0.7  # of the window
    hidden: float = 0.0  # share of the atoms whose structure heat hides
    prestress: float = 0.0  # GPa along each axis, everywhere
    swing: float = 0.0  # K by which the temperature behind rises and falls every 3 ps
    lattice_constant: float | None = None  # as the config gives it
    seed: int = 0

    @property
    def states(self):
        """From the head to the rear."""
        states = [AHEAD]
        for wave in self.waves:
            states.append(wave.behind(states[-1]))
        return states

    def write(self, folder):
        self.rng = np.random.default_rng(self.seed)
        shock = {"model": "piston", "particle_velocity": self.piston or self.waves[-1].velocity}
        attributes = {
            "rows": 200,
            "atoms": 200 * self.columns,
            "calibration": json.dumps({"ahead": {"stress": [self.prestress / 160.2177] * 3}}),
            "neighbour_distance": 2.56,
            "width": [self.width] * 2,
            "driving_state": json.dumps(shock | {"temperature_ahead": 300, "strain": None}),
        }
        config = {"lattice": "fcc", "material": "Cu", "temperature": 300, "shock": shock}
        config["domain"] = {"lattice_constant": self.lattice_constant}
        times = np.arange(0, self.duration + 0.1, 0.25)
        write_run(folder, config, times, self.window, self.low, attributes=attributes, units=UNITS)
        return folder

    def low(self, time):
        gained = 10 * self.waves[0].speed * time / SPACING - self.held_at * self.columns
        return (10 + 4 * max(gained // 4, 0)) * SPACING

    def window(self, time, low):
        x, states = low + SPACING * np.arange(self.columns), self.states
        p = {name: np.full(self.columns, value) for name, value in AHEAD.items()}
        for index, wave in enumerate(self.waves):
            ahead, behind = states[index : index + 2]
            depth = 10 * wave.speed * time - index * self.lag - x
            for name in p:
                lag = self.slip_lag * (name in SHARES)
                p[name] += (behind[name] - ahead[name]) * ndtr((depth - lag) / wave.width)
        for name, rate in self.drifts:
            p[name] += rate * time * (depth > 0)
        if self.relaxation:
            p["shear_stress"] += 4 * (depth > 0) * np.exp(-np.abs(depth) / self.relaxation)
        p["temperature"] += self.swing * np.sin(2 * np.pi * time / 3) * (depth > 0)
        p["stress_xx"] += self.prestress
        p["share_other"] += self.hidden * (1 - p["share_other"] - p["share_hcp"])
        for name, noise in NOISE.items():
            p[name] += self.rng.normal(0, noise, self.columns)
        for name in ("share_hcp", "share_other"):
            p[name] = self.rng.binomial(200, p[name]) / 200
        lateral = p["stress_xx"] - 2 * p["shear_stress"]
        p |= {
            "stress_yy": lateral + 0.5 * p["velocity_x"],
            "stress_zz": lateral - 0.5 * p["velocity_x"],
            "density": DENSITY / (1 - p["strain_xx"]),
            "temperature_along": p["temperature"] + 20 * p["velocity_x"],
            "temperature_across": p["temperature"] - 10 * p["velocity_x"],
            "share_bcc": np.zeros(self.columns),
            "share_fcc": 1 - p["share_hcp"] - p["share_other"],
        }
        front = (10 * self.waves[0].speed * time - low) / SPACING
        first = int(np.clip(front - 32, 0, self.columns - 64))
        strips = p["velocity_x"][first : first + 64, None] + self.rng.normal(0, 0.03, (64, STRIPS))
        return p, strips, x[first]
