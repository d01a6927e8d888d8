#pragma once

#include "methods/automatic/evidence.hpp"

namespace vibforce::detail {

/// Whether one sensor's residual is far above the others', as a faulty sensor's is.
bool one_sensor_stands_out(const Evidence& evidence, const ComplexArray& misfit,
                           const RealArray& weight, const RealVector& line_weight);
bool one_sensor_stands_out(const Evidence& evidence, const Hypothesis& hypothesis);

/// Gives each sensor a noise level of its own, and lets a part of the noise follow each sensor's
/// own response, if that raises the score. Returns whether it did.
bool learn_sensor_noise(Evidence& evidence, Hypothesis& hypothesis);

/// If the sensors' sensitivities differ by orders of magnitude, as with mixed units, makes their
/// noise follow them and returns true.
bool level_sensors(const Evidence& evidence, NoiseModel& noise);

/// How alike the residuals of neighbouring lines are: 0 for noise that is independent between
/// lines, towards 1 for the error of a model or of a measured H.
double residual_correlation(const Evidence& evidence, const Hypothesis& hypothesis);
/// Over how many lines that likeness lasts: 1 for independent noise.
double residual_length(const Evidence& evidence, const Hypothesis& hypothesis);

}  // namespace vibforce::detail
