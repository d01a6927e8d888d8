"""Find the forces that shake a structure, from its vibration.

Start with `reconstruct(transfer, response)`.
"""

from . import indicators, plot
from ._additive import Additive, PseudoInverse, TruncatedSVD
from ._automatic import Automatic
from ._bayesian import Bayesian
from ._campaign import Campaign, reconstruct_many, run_studies
from ._damping import DampingHistogram, damping_histogram
from ._diagnostics import LeftOut, predict_left_out
from ._errors import DoubtWarning, InputError, MemoryLimitError, MissingExtraError
from ._files import (
    Channel,
    ForceCrossSpectra,
    Mesh,
    Shapes,
    align,
    read_channels,
    read_cross_spectra,
    read_matrix,
    read_matrix_labels,
    read_mesh,
    read_response,
    read_shapes,
    read_transfer,
    reconstruct_cross_spectra,
    write_uff,
)
from ._layout import Layout
from ._multiplicative import Multiplicative
from ._priors import Box, MixedNorm, Norm
from ._reconstruct import estimate_memory, reconstruct
from ._result import Doubt, Event, Result, Source, Status
from ._sampling import Gibbs, MonteCarlo, monte_carlo
from ._signals import CrossSpectra, cross_spectra, estimate_transfer, spectra
from ._store import load, save
from ._structure import Material, Model, beam, matrix_model, modal_model, plate, shell
from ._study import run_study
from ._time import ImpulseResponse
from ._transfer import Response, Transfer

__version__ = "0.1.0"

__all__ = [
    "Additive",
    "Automatic",
    "Bayesian",
    "Box",
    "Campaign",
    "Channel",
    "CrossSpectra",
    "DampingHistogram",
    "Doubt",
    "DoubtWarning",
    "Event",
    "ForceCrossSpectra",
    "Gibbs",
    "ImpulseResponse",
    "InputError",
    "Layout",
    "LeftOut",
    "Material",
    "MemoryLimitError",
    "Mesh",
    "MissingExtraError",
    "MixedNorm",
    "Model",
    "MonteCarlo",
    "Multiplicative",
    "Norm",
    "PseudoInverse",
    "Response",
    "Result",
    "Shapes",
    "Source",
    "Status",
    "Transfer",
    "TruncatedSVD",
    "align",
    "beam",
    "cross_spectra",
    "damping_histogram",
    "estimate_memory",
    "estimate_transfer",
    "indicators",
    "load",
    "matrix_model",
    "modal_model",
    "monte_carlo",
    "plate",
    "plot",
    "predict_left_out",
    "read_channels",
    "read_cross_spectra",
    "read_matrix",
    "read_matrix_labels",
    "read_mesh",
    "read_response",
    "read_shapes",
    "read_transfer",
    "reconstruct",
    "reconstruct_cross_spectra",
    "reconstruct_many",
    "run_studies",
    "run_study",
    "save",
    "shell",
    "spectra",
    "write_uff",
]
