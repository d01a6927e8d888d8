"""A study file in, a result folder out."""

from .run import run_study

__all__ = ["run_study"]
