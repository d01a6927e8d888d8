"""The time-domain default learns h's poles. The truth is a beam in closed form."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

import vibforce as vf
from reference import time_domain as reference
from reference.time_domain import TIME_STEP, convolve, error, noisy, pulse

pytestmark = pytest.mark.filterwarnings("ignore::vibforce.DoubtWarning")

SAMPLES = 1200
ORDERS = np.arange(1, 7)
FREQUENCIES = 31.0 * ORDERS**2
LOSS_FACTOR = 0.03
SHIFTS = np.array([1.04, 1.035, 1.03, 1.045, 1.04, 1.05])


def pinned_beam(frequencies, loss_factor, quantity="velocity"):
    """h of sine modes, at 4 sensors and 7 points."""
    omega = 2 * np.pi * frequencies
    poles = omega * (-loss_factor / 2 + 1j * np.sqrt(1 - loss_factor**2 / 4))
    modal = np.exp(TIME_STEP * np.outer(np.arange(SAMPLES), poles)) / poles.imag
    modal = (modal * poles if quantity == "velocity" else modal).imag
    modal[0] /= 2
    sensors, points = (
        np.sin(np.pi * np.outer(places, ORDERS))
        for places in ([0.13, 0.37, 0.58, 0.91], np.linspace(0.1, 0.88, 7))
    )
    return vf.ImpulseResponse(
        np.einsum("kr,sr,pr->ksp", modal, sensors, points), time_step=TIME_STEP
    )


def record(kind, quantity="velocity"):
    rng = np.random.default_rng(3)
    forces = np.zeros((SAMPLES, 7))
    if kind == "impacts":
        forces[:, 1] = 100 * pulse(SAMPLES, 100, 10)
        forces[:, 4] = 60 * pulse(SAMPLES, 420, 14)
    else:
        forces[:, 2] = reference.lasting_forces(SAMPLES, rng)[kind][0]
    true = pinned_beam(FREQUENCIES, LOSS_FACTOR, quantity)
    return true, noisy(convolve(true.values, forces), 40, rng), forces


@pytest.mark.parametrize(
    ("kind", "quantity"),
    [("impacts", "velocity"), ("random", "velocity"), ("random", "displacement")],
)
def test_wrong_frequencies_and_damping_are_learned(kind, quantity):
    true, response, forces = record(kind, quantity)
    result = vf.reconstruct(pinned_beam(FREQUENCIES * SHIFTS, 0.02, quantity), response)
    before, after, deviation = result.details["natural_frequencies"][:4].T
    assert before == pytest.approx((FREQUENCIES * SHIFTS)[:4], rel=1e-4)
    assert after == pytest.approx(FREQUENCIES[:4], rel=0.005)
    assert (np.abs(after - FREQUENCIES[:4]) < 4 * deviation).all()
    before, after = result.details["loss_factors"][1:4].T
    assert before == pytest.approx(0.02, rel=0.01)
    assert after == pytest.approx(LOSS_FACTOR, rel=0.1)
    assert {source.point for source in result.sources} == set(np.flatnonzero(forces.any(axis=0)))
    exact = vf.reconstruct(true, response)
    assert error(result.forces, forces) < error(exact.forces, forces) + 0.06


@pytest.mark.parametrize("kind", ["impacts", "random", "tone"])
def test_an_exact_model_stays_untouched(kind):
    true, response, _ = record(kind)
    result = vf.reconstruct(true, response)
    assert not {"natural_frequencies", "loss_factors"} & set(result.details)
    assert np.array_equal(result.transfer.values, true.values)
    assert not result.warnings


@pytest.mark.parametrize("stated", [False, True])
def test_the_fit_belongs_to_the_calibrated_impulse_response(stated):
    true, response, _ = record("impacts")
    noise = 0.01 * response.std() * np.array([1, 0.5, 0.8, 1]) if stated else None
    result = vf.reconstruct(pinned_beam(FREQUENCIES * SHIFTS, 0.02), response, noise=noise)
    calibrated = result.transfer.values
    assert error(calibrated, true.values) < 0.03
    assert error(result.fitted, convolve(calibrated, result.forces)) < 1e-9
    assert error(sum(source.contribution for source in result.sources), result.fitted) < 1e-9
    assert error(result.fitted, response) < 0.015


def test_without_calibration_the_model_is_left_alone():
    _, response, forces = record("random")
    wrong = pinned_beam(FREQUENCIES * SHIFTS, 0.02)
    plain = vf.reconstruct(wrong, response, vf.Automatic(calibrate=False))
    assert "natural_frequencies" not in plain.details
    assert np.array_equal(plain.transfer.values, wrong.values)
    assert error(plain.forces, forces) > 3 * error(vf.reconstruct(wrong, response).forces, forces)


@pytest.mark.parametrize("shift", [0.93, 1.04])
@pytest.mark.parametrize("lowest", [25, 50])
def test_poles_that_a_slow_force_could_hide_are_learned_or_doubted(lowest, shift):
    rng = np.random.default_rng(5)
    forces = np.zeros((SAMPLES, 7))
    forces[:, 3] = lfilter(*butter(4, 0.015), rng.standard_normal(SAMPLES))
    true, wrong = (pinned_beam(lowest * ORDERS**2 * s, 0.01, "displacement") for s in (1, shift))
    result = vf.reconstruct(wrong, noisy(convolve(true.values, forces), 30, rng))
    doubted = "interval_unreliable" in [doubt.code for doubt in result.warnings]
    assert doubted or error(result.forces, forces) < 0.15


def test_blows_that_drown_in_the_misfit_are_not_taken_for_sustained_forces():
    assumed = vf.Material(young=1.08 * 2.1e11, density=7850, poisson=0.3, loss_factor=0.01)
    h, response, forces = reference.two_impacts("beam", "acceleration", 205, assumed=assumed)
    assert error(vf.reconstruct(h, response).forces, forces) < 0.05
