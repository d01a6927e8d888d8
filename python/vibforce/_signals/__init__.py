"""Time records to spectra, cross-spectra and transfer functions."""

from .cross import CrossSpectra
from .records import cross_spectra, estimate_transfer, spectra

__all__ = ["CrossSpectra", "cross_spectra", "estimate_transfer", "spectra"]
