"""Seeded random test cases: structure, sensors, sources, spectra and noise."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

import vibforce as vf

SPECTRA = ("broadband", "rolling-off", "resonant", "tonal")
NOISES = ("per line", "floor", "per value")
STRUCTURES = 12
Values = NDArray[np.complex128]


@dataclass(frozen=True)
class Case:
    """A simulated test, and its truth."""

    seed: int
    structure: str
    transfer: vf.Transfer
    response: Values
    forces: Values
    points: NDArray[np.intp]
    spectrum: str
    random_phase: bool
    noise: str
    snr: float
    transfer_snr: float | None

    def __str__(self) -> str:
        lines, sensors, points = self.transfer.shape
        phase = "random" if self.random_phase else "smooth"
        noisy = "" if self.transfer_snr is None else f", H at {self.transfer_snr:.0f} dB"
        return (
            f"{self.structure}, {lines} x {sensors} x {points}, {len(self.points)} "
            f"{self.spectrum} ({phase}), {self.snr:.0f} dB {self.noise}{noisy}"
        )


def gaussian(rng: np.random.Generator, shape: tuple[int, ...]) -> Values:
    """Complex, of unit variance."""
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


@cache
def structure(number: int) -> tuple[str, Values, NDArray[np.float64]]:
    """Its name, H between all the points that can move, and their positions."""
    rng = np.random.default_rng(1000 + number)
    material = vf.Material(2.1e11, 7850, 0.3, loss_factor=rng.choice([0.01, 0.02, 0.05]))
    supports = ("free", "simply-supported", "clamped")[number // 2 % 3]
    if number % 2:
        elements = (int(rng.integers(8, 12)), int(rng.integers(6, 9)))
        size = {"length": rng.uniform(0.5, 0.8), "width": rng.uniform(0.3, 0.45)}
        model = vf.plate(
            **size, thickness=0.004, elements=elements, material=material, supports=supports
        )
    else:
        ends = ("clamped", "free") if supports == "clamped" else supports
        size = {"length": rng.uniform(0.8, 1.5), "width": 0.03, "thickness": 0.008}
        model = vf.beam(
            **size, elements=int(rng.integers(30, 45)), material=material, supports=ends
        )
    modes = model.natural_frequencies(12)
    modes = modes[modes > 0]
    frequencies = np.linspace(
        0.6 * modes[0], 1.1 * modes[rng.integers(4, 8)], rng.integers(60, 200)
    )
    quantity = ("displacement", "velocity", "acceleration")[rng.integers(3)]
    values = np.asarray(model.transfer(frequencies, quantity))
    moving = np.flatnonzero(np.abs(values).max(axis=(0, 1)) > 0)
    name = f"{supports} {'plate' if number % 2 else 'beam'}"
    return name, values[:, moving][:, :, moving], model.points[moving]


def spectrum(rng: np.random.Generator, kind: str, lines: int, random_phase: bool) -> Values:
    """One force, of root mean square between 0.3 and 1."""
    x = np.linspace(0, 1, lines)
    shape = np.ones(lines, complex)
    if kind == "rolling-off":
        shape = 1 / (1 + 1j * x / rng.uniform(0.08, 0.4)) ** 2
    elif kind == "resonant":
        ratio = (x + 0.1) / rng.uniform(0.25, 1)
        shape = 1 / (1 - ratio**2 + 2j * rng.uniform(0.02, 0.08) * ratio)
    elif kind == "tonal":
        shape *= rng.choice([0, 0.02])
        tones = rng.choice(lines, rng.integers(2, 7), replace=False)
        shape[tones] = rng.uniform(0.3, 1, len(tones)) * np.exp(2j * np.pi * rng.random(len(tones)))
    delayed = np.exp(2j * np.pi * (rng.random() - rng.uniform(0, 10) * x))
    shape = shape * (gaussian(rng, (lines,)) if random_phase else delayed)
    return shape * rng.uniform(0.3, 1) / np.sqrt(np.mean(np.abs(shape) ** 2))


def add_noise(rng: np.random.Generator, values: Values, snr: float, kind: str) -> Values:
    """Noise relative to each line's mean square, to the median line's, or to each value."""
    power = np.abs(values) ** 2
    per_line = power.mean(axis=tuple(range(1, values.ndim)), keepdims=True)
    reference = {"per line": per_line, "floor": np.median(per_line[per_line > 0])}.get(kind, power)
    return values + gaussian(rng, values.shape) * np.sqrt(reference) * 10 ** (-snr / 20)


def draw(seed: int) -> Case:
    """Odd seeds have noise in H."""
    rng = np.random.default_rng(seed)
    name, values, positions = structure(int(rng.integers(STRUCTURES)))
    lines, _, count = values.shape
    sensors = min(round(3 * 10 ** rng.random()), count)
    exact = values[:, rng.choice(count, sensors, replace=False)]
    points = np.sort(rng.choice(count, rng.integers(1, 5), replace=False))
    kind, random_phase = str(rng.choice(SPECTRA)), bool(rng.integers(2))
    forces = np.zeros((lines, count), complex)
    for point in points:
        forces[:, point] = spectrum(rng, kind, lines, random_phase)
    noise, snr = str(rng.choice(NOISES)), rng.uniform(10, 40)
    response = add_noise(rng, (exact @ forces[..., None])[..., 0], snr, noise)
    transfer_snr = rng.uniform(20, 40) if seed % 2 else None
    measured = exact if transfer_snr is None else add_noise(rng, exact, transfer_snr, noise)
    transfer = vf.Transfer(measured, positions=positions)
    return Case(
        seed, name, transfer, response, forces, points, kind, random_phase, noise, snr, transfer_snr
    )
