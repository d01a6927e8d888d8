"""Many cases at once, in this process or through an executor, with finished ones kept on disk."""

from .conditions import reconstruct_many
from .outcome import Campaign
from .studies import run_studies

__all__ = ["Campaign", "reconstruct_many", "run_studies"]
