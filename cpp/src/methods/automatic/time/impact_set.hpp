#pragma once

#include <optional>
#include <vector>

#include "core/context.hpp"
#include "methods/automatic/time/noise_filter.hpp"
#include "methods/automatic/time/pulse_scan.hpp"

namespace vibforce::detail {

struct Impact {
  Window window;
  PulseShape shape;
  Probe probe;                ///< the simple pulse that is most like it
  Eigen::MatrixXd basis;      ///< (knots, terms), with coefficients of unit prior variance
  Eigen::VectorXd values;     ///< the posterior mean at the knots
  Eigen::VectorXd variances;  ///< the mean square error to expect at the knots
  double gain = 0;            ///< log evidence, given the other impacts
  double cost = 0;            ///< by how much that is below the likelihood that it gains
  double clutter = 1;         ///< see PulseScan::clutter
  Index twin = -1;            ///< another point that explains it as well
  bool fresh = true;          ///< no filter has been learned with it yet

  double peak() const { return values.cwiseAbs().maxCoeff(); }
  double energy() const { return static_cast<double>(window.stride) * values.squaredNorm(); }
  /// Whether it pushes one way, as a blow does, rather than to and fro.
  bool one_sided() const {
    return std::abs(values.sum()) > tuning::kOneSided * values.cwiseAbs().sum();
  }
  /// Whether the two act at once, or one just after the other.
  bool meets(const Impact& other) const {
    return std::max(shape.start, other.shape.start) <
           std::min(shape.end, other.shape.end) + tuning::kPulseMargin;
  }
};

/// A record made white by one noise filter, in which impacts are fitted. An impact is fitted
/// together with its nearest neighbours in time, while those further off keep their values.
class WhiteRecord {
 public:
  /// The first `from` samples of the white response are left out, and no impact starts in them.
  WhiteRecord(const Convolution& matrix, const RealArray& response, const NoiseFilter& filter,
              Index from, Context& context);

  /// H^T times what the impacts, but for number `without`, leave of the response.
  RealArray correlation(const std::vector<Impact>& impacts,
                        std::optional<std::size_t> without = {});
  /// Adds an impact at the probe if the evidence gains enough.
  bool add(std::vector<Impact>& impacts, const Probe& probe);
  /// Whether it lies in what is seen, and may yet pay its price.
  bool promising(const Impact& impact) const;
  /// Fits one impact anew, and with `relocate` at the likeliest other points too.
  void refit(std::vector<Impact>& impacts, std::size_t index, bool relocate);

  const PulseScan& scan() const { return scan_; }

 private:
  struct Neighbourhood;
  struct Trial;
  Neighbourhood neighbourhood(const std::vector<Impact>& impacts, std::size_t index);
  Trial attempt(const std::vector<Impact>& impacts, const Neighbourhood& near, Impact impact);
  static void accept(std::vector<Impact>& impacts, std::size_t index, const Neighbourhood& near,
                     Trial trial);
  std::vector<Probe> rivals(const std::vector<Impact>& impacts, std::size_t index);
  RealArray correlation_without(const RealArray& forces);

  Context& context_;
  Index from_;
  Convolution matrix_;
  Convolver convolver_;
  PulseScan scan_;
  RealArray response_;
  RealArray projected_;
};

/// The sum (samples, points) of the impacts' forces.
RealArray forces_of(const std::vector<Impact>& impacts, Index samples, Index points);

}  // namespace vibforce::detail
