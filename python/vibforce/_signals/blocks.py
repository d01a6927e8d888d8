"""Windowed spectra of the segments of a record, and the averages formed from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._errors import InputError

Array = NDArray[np.float64]
#: (averages, lines, channels).
Blocks = NDArray[np.complex128]

# Coefficients of periodic cosine windows; the flat top is that of ISO 18431-2.
_COSINES = {
    "rectangular": (1.0,),
    "hann": (0.5, -0.5),
    "flat-top": (1.0, -1.933, 1.286, -0.388, 0.0322),
}


@dataclass(frozen=True)
class Analysis:
    """How a record becomes spectra; see `spectra`."""

    window: str | None = None
    decay: float | None = None
    segment: int | None = None
    overlap: float = 0.5
    band: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.window is not None:
            _checks.choice("window", self.window, (*_COSINES, "exponential"))
        if self.decay is not None or self.window == "exponential":
            _checks.positive("decay", self.decay)
            if self.window not in (None, "exponential"):
                raise _checks.refuse("window", self.window, "'exponential', since decay is given")
        if self.segment is not None:
            _checks.whole("segment", self.segment, least=2)
        if not 0 <= _checks.number("overlap", self.overlap) <= 0.95:
            raise _checks.refuse("overlap", self.overlap, "a fraction from 0 to 0.95")
        if self.band is not None:
            band = _checks.numeric_array("band", self.band)
            if band.shape != (2,) or band.dtype.kind == "c" or not 0 <= band[0] <= band[1]:
                raise _checks.refuse("band", self.band, "[lowest, highest] in Hz")

    @property
    def shapes_records(self) -> bool:
        """Whether an option is set that only time records can use."""
        return (self.window, self.decay, self.segment) != (None, None, None)

    def lines_in_band(self, frequencies: Array | None, count: int) -> NDArray[np.intp]:
        """The indices of the lines to keep."""
        if self.band is None:
            return np.arange(count)
        if frequencies is None:
            raise InputError("band is given, but the lines have no frequencies; state frequencies=")
        low, high = self.band[0] * (1 - 1e-9), self.band[1] * (1 + 1e-9)
        lines = np.flatnonzero((frequencies >= low) & (frequencies <= high))
        if not len(lines):
            limits = f"{frequencies.min():g} to {frequencies.max():g} Hz"
            raise _checks.refuse("band", self.band, f"one that holds a line; they span {limits}")
        return lines

    def blocks(self, records: NDArray[Any], sample_rate: float) -> tuple[Array, Blocks]:
        """The frequencies, and the peak-amplitude spectra of each segment of (samples, channels).

        The line at 0 Hz is left out: it holds the sensors' offsets and no vibration.
        """
        length = self.segment or len(records)
        if not 2 <= length <= len(records):
            raise InputError(
                f"the record has {len(records):,} samples; expected {max(length, 2):,} or more"
            )
        frequencies = np.arange(1, length // 2 + 1, dtype=np.float64) * sample_rate / length
        lines = self.lines_in_band(frequencies, len(frequencies))
        window = self._window(length, sample_rate)[:, None]
        starts = range(0, len(records) - length + 1, max(1, round(length * (1 - self.overlap))))
        blocks = np.empty((len(starts), len(lines), records.shape[1]), np.complex128)
        for block, start in zip(blocks, starts, strict=True):
            block[:] = np.fft.rfft(window * records[start : start + length], axis=0)[1 + lines]
        blocks[:, 2 * (1 + lines) == length] /= 2  # The Nyquist line has no mirror image.
        return frequencies[lines], blocks

    def _window(self, length: int, sample_rate: float) -> Array:
        """Scaled so that a sine, or under the exponential window an impact, keeps its level."""
        samples = np.arange(length)
        if self.decay is not None:
            falling: Array = np.exp(-samples / (sample_rate * self.decay))
            return falling * 2 / length
        terms = _COSINES[self.window or ("hann" if self.segment else "rectangular")]
        cosines = np.cos(2 * np.pi / length * np.outer(samples, np.arange(len(terms))))
        window: Array = cosines @ np.array(terms) * 2 / (length * terms[0])
        return window


def referenced(blocks: Blocks, reference: Blocks) -> tuple[NDArray[np.complex128], Array]:
    """G_xr / sqrt(G_rr), which is (lines, channels), and the reference's power G_rr.

    Unlike an averaged magnitude with the phase attached, this is linear in the response, so it
    obeys X = H F, and noise that is unrelated to the reference averages out.
    """
    cross = np.einsum("klc,kl->lc", blocks, reference.conj()) / len(blocks)
    power = np.mean(np.abs(reference) ** 2, axis=0)
    return cross / np.sqrt(np.where(power > 0, power, 1))[:, None], power


def cross_matrix(blocks: Blocks, others: Blocks) -> NDArray[np.complex128]:
    """The mean of x y^H: (lines, channels, other channels)."""
    product: NDArray[np.complex128] = blocks.transpose(1, 2, 0) @ others.conj().transpose(1, 0, 2)
    return product / len(blocks)


def h1(responses: Blocks, forces: Blocks, frequencies: Array | None) -> NDArray[np.complex128]:
    """G_xf G_ff^-1, which is (lines, sensors, points)."""
    if len(forces) < forces.shape[2]:
        raise InputError(
            f"{forces.shape[2]} forces at once need as many averages, but there are {len(forces)}; "
            "state segment="
        )
    power = cross_matrix(forces, forces)
    levels = np.linalg.eigvalsh(power)
    if (blind := levels[:, 0] <= 1e-12 * levels[:, -1] + 1e-28 * levels.max()).any():
        first = int(np.argmax(blind))
        at = f"line {first}" if frequencies is None else f"{frequencies[first]:g} Hz"
        raise InputError(
            f"the force is zero, or the forces are not independent, at {blind.sum():,} lines, "
            f"the first at {at}; state band="
        )
    transposed = np.linalg.solve(power.conj(), cross_matrix(responses, forces).transpose(0, 2, 1))
    return np.ascontiguousarray(transposed.transpose(0, 2, 1), np.complex128)
