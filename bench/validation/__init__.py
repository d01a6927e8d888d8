"""Validation studies; bench/validate.py runs them."""
