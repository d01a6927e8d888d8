#pragma once

#include <array>
#include <cstddef>

#include "vibforce/table.hpp"

// Every number of the default method that was chosen rather than derived. A price is minus the
// logarithm of a prior probability, in nats: the evidence that a choice must gain to be made.
namespace vibforce::detail::tuning {

// Prices.

/// A source, beyond naming its place. Noise alone then yields none in a hundred draws.
inline constexpr double kSourcePrice = 3.5;
/// Any further level that is fitted: about the logarithm of its range over its accuracy.
inline constexpr double kLevelPrice = 2;
/// A change of level along the lines, beyond naming its line.
inline constexpr double kJumpPrice = 3;
/// A change to the next level, as in a roll-off.
inline constexpr double kStepPrice = 4;
/// Each line at which a source is present. Over thousands of lines the slightest flaw in the noise
/// model would otherwise pay for a source far weaker than its noise.
inline constexpr double kPresencePrice = 0.05;
/// A smooth load that no region names: for its extent, its smoothness and its rarity.
inline constexpr double kFieldPrice = 11;
/// A load of one shape, beyond a source: for its kind and its extent.
inline constexpr double kShapePrice = 4;
/// A smaller lead does not decide between two explanations.
inline constexpr double kClearLead = 6;

// Grids.

/// The least ratio of neighbouring levels of a spectrum: finer steps do not change the forces.
inline constexpr double kLevelRatio = 2;
/// Student's degrees of freedom for the scatter of the noise among lines and among sensors.
inline constexpr std::array<double, 4> kTails{32, 8, 2, 0.5};
/// The tail assumed while a trend is fitted, so that a few bad lines do not bend it.
inline constexpr double kWorkingTail = 8;
/// The part of the noise that may follow each sensor's own response.
inline constexpr std::array<double, 3> kOwnShares{0.5, 0.9, 0.99};
/// The exponents of a smooth load's spectrum of wavenumbers (Matern), and its corners tried.
inline constexpr std::array<double, 3> kFieldOrders{0.5, 1, 2};
inline constexpr int kFieldCorners = 9;
/// Between the radii of the windows that a load of one shape may fill.
inline constexpr double kWindowGrowth = 1.25;
/// In spacings of the points, how far apart those may lie that stand in for one force between them.
inline constexpr double kNeighbourReach = 2.4;
/// How much nearer a third node must be to part two, so that rounding keeps a mesh's equal sides.
inline constexpr double kLinkMargin = 0.01;
/// Between the stiffnesses of neighbouring chains that join a force's lines.
inline constexpr double kChainRatio = 0.27;
/// Neighbouring variances further apart belong to a tone or a band's edge, and are not joined.
inline constexpr double kChainBreak = 100;

// The statistical model.

/// The least noise, as a part of a line's power: double precision shows no less.
inline constexpr double kLeastNoise = 1e-12;
/// The response power of a prior so broad that the solve is least squares, over the line's.
inline constexpr double kBroad = 1e6;
/// The noise that is assumed at first where no sensor is spare, over the line's power.
inline constexpr double kStartNoise = 1e-3;
/// How many directions of a pool of columns may be seen only in part. More would let a level
/// overshoot where columns stand in for each other.
inline constexpr double kPartlySeen = 2;
/// At first a sensor's noise is at least this part of what H implies for it, so that a dead sensor
/// is not taken for a quiet one.
inline constexpr double kQuietestSensor = 0.25;
/// If neighbouring lines leave more than this of a line of H, they say nothing of its noise.
inline constexpr double kRoughestTransfer = 0.3;
/// Noise in H is taken for this much more than it seems: too little lets neighbouring points share
/// a force in order to average it, and too much does little harm.
inline constexpr double kTransferMargin = 1.6;
/// Noise in H is never taken for more than this part of the residual.
inline constexpr double kMostTransferShare = 0.95;
/// A force that causes more times the noise of its rival gains nothing further by that: total least
/// squares would favour a huge force at a point that hardly moves.
inline constexpr double kMostTransferRatio = 3;
/// A residual that correlates more than this from line to line shows an error of H.
inline constexpr double kPersistent = 0.3;
/// A window makes noise repeat over up to this many lines.
inline constexpr double kWindowed = 2.5;
/// The points whose false forces stand for an error of H: more than the modes that one line feels.
inline constexpr Index kErrorPoints = 24;
/// The variance, over that of its own estimate, of a force too weak to be told from silence.
inline constexpr double kUnseen = 0.25;

/// An error of H changes from mode to mode, so at most this many lines count as one. Where the
/// lines are dense, the band counts as at least this many.
inline constexpr double kMostRedundancy = 20;
/// The strictness at which forces that mend an error of H compete with that error.
inline constexpr double kMendingStrictness = 4;
/// The same for the spectra of sources that are chosen: detail can no longer buy a false one.
inline constexpr double kFinalStrictness = 2;
/// Fewer lines cannot show whether a residual repeats, or how H changes along them.
inline constexpr Index kFewLines = 16;

/// How far a load that ends abruptly departs from a uniform one.
inline constexpr double kUnevenness = 0.1;
/// The coherence from which two forces may be parts of one load.
inline constexpr double kInStep = 0.5;
/// They are not if a first shape leaves this many times their misfit.
inline constexpr double kOutOfStep = 4;
/// A residual that is this part of another is far smaller: an error of H seldom gives as much away.
inline constexpr double kFarLess = 0.5;
/// A force of this many times the main one that causes less response stands for a soft support.
inline constexpr double kSupportForce = 30;
/// Fewer sensors cannot tell a load, or a group of turned sensors, from a few sources.
inline constexpr Index kSpareSensors = 4;
/// With fewer sensors to each, many sources may stand for something else.
inline constexpr Index kSensorsPerSource = 3;

/// The chance of a missed source at a point, if the weakest one found is barely above the limit.
inline constexpr double kMissedChance = 0.25;
/// The sensors over which an error of H is taken to be common.
inline constexpr double kCommonSensors = 4;

// Calibration: what is expected of a model or a measured H.

/// How far all natural frequencies of a model may be off, and how far those of a measured H drift.
inline constexpr double kModelReach = 0.15;
inline constexpr double kDriftReach = 0.05;
/// Relative standard deviations: of a thickness, as rolled sheet has it; of a support's stiffness
/// or an added mass; of one mode's frequency; of the logarithm of its damping; of a sensor's gain.
/// All but the overall ones are only starts, from which the evidence moves them.
inline constexpr double kThickness = 0.01;
inline constexpr double kAttachment = 0.2;
inline constexpr double kModeFrequency = 0.005;
inline constexpr double kModeDamping = 0.6;
inline constexpr double kSensorGain = 0.02;
/// The same of a mass at each sensor, over the modal mass: a few accelerometers on a light panel.
inline constexpr double kSensorMass = 0.02;
/// The part of the lines that is taken for the floor, even of a spectrum with many harmonics.
inline constexpr double kQuietLines = 0.2;
/// A line of more times the power of that floor, or of its noise, is worth calibrating on.
inline constexpr double kSignalRatio = 4;
/// No learned deviation exceeds this, beyond which a change is no correction.
inline constexpr double kWidestChange = 0.6;
/// The loss factor from which that of an undamped model is learned.
inline constexpr double kLeastLoss = 0.002;
/// The modes up to this multiple of the band's top describe a change of shape well enough.
inline constexpr double kModesReach = 3;
inline constexpr Index kMostModes = 160;
/// The knots of a drift that varies along frequency: about one for each mode of a usual band.
inline constexpr Index kDriftKnots = 32;
/// Steps to either side in the scan of the overall frequency, each well below the modes' spacing.
inline constexpr int kShifts = 5;
/// The lines and sensors that a calibration looks at.
inline constexpr Index kFitLines = 256;
inline constexpr Index kFitSensors = 48;
/// More sensors are the points of a scan, which share one gain.
inline constexpr Index kMostGains = 256;
/// Student's degrees of freedom for the noise among those lines, while H is still wrong.
inline constexpr double kFitTail = 2;
/// The fit ends when a step promises less than this part of the residual, or after so many.
inline constexpr double kFitGain = 0.01;
inline constexpr int kFitSteps = 20;

// The effort of the search.

/// A sweep that gains less, in nats, ends the learning of spectra and noise.
inline constexpr double kSettled = 0.5;
inline constexpr int kMostSweeps = 8;
/// Candidates that get a full trial in each move.
inline constexpr std::size_t kTrials = 3;
/// An estimate of a gain that is below this part of what it must reach is not followed up.
inline constexpr double kPromising = 0.5;
/// A source in a new place is learned to the end only if it falls short by less of its gain.
inline constexpr double kSettlingGain = 0.0625;
/// The bands in which the screening of candidates looks for a force.
inline constexpr Index kScreenBands = 8;
/// What counts as a few sources: up to here each is moved, relearned or placed by itself.
inline constexpr Index kFewSources = 6;
/// A larger load is described by a region.
inline constexpr Index kMostSources = 96;
/// Iterations of the start from all candidates, and the leverage per line at which it drops one.
inline constexpr int kCrowdSweeps = 40;
inline constexpr double kCrowdLeverage = 0.05;
/// The change of a weight's logarithm below which that start has settled.
inline constexpr double kCrowdChange = 0.15;
/// In complex multiply-adds of one solve: a hypothesis that needs more is not tried unasked.
inline constexpr double kMostWork = 3e8;
/// The same for the shapes of a load that no region names, whose search takes hundreds of solves.
inline constexpr double kFieldWork = 1.5e7;
/// The same for the normal equations of a load's one shape, which then rest on fewer lines. Of
/// their directions, so many are kept: more than the modes that a usual band shows.
inline constexpr double kShapeWork = 3e7;
inline constexpr Index kShapeRank = 48;
/// Waking a thread takes longer than a pass over fewer values.
inline constexpr Index kLeastShared = 20000;
/// The smoothest shapes that describe a load, and the nodes on which they are computed.
inline constexpr Index kFieldShapes = 100;
inline constexpr Index kFieldNodes = 500;
/// Values or lines that are enough to estimate a few numbers from.
inline constexpr Index kSample = 64;
/// The most columns whose lines are joined: the cost grows with their cube.
inline constexpr Index kMostJoined = 48;

// Warnings.

/// An unexplained part of the response, or an error of H, below which nobody would mind.
inline constexpr double kNegligible = 0.03;
/// An unexplained part for which a mistake in the set-up is worth looking for.
inline constexpr double kPoorFit = 0.2;
/// A line is an unexplained tone if this part of its power is left, and that is so many times what
/// its neighbours leave. The scatter of noise alone does not reach 20 dB.
inline constexpr double kUnexplainedPart = 0.25;
inline constexpr double kToneRatio = 100;
/// The probability of another place from which a source is said to be in doubt.
inline constexpr double kDoubtfulPlace = 0.1;
/// The part of the forces that may lie elsewhere, from which their distribution is in doubt.
inline constexpr double kDoubtfulShape = 0.3;

// Correlated forces

/// Where more than this part of the forces is continuous along the lines, that tells more.
inline constexpr double kMostlyJoined = 0.25;
/// A covariance is learned over about four times this many lines: enough for a machine's loads,
/// and few enough to follow a source from one resonance to the next.
inline constexpr double kCorrelatedLines = 5;
/// So few lines overstate correlations, and only this part of them is kept.
inline constexpr double kMostCorrelation = 0.95;
/// The gain per line below which the search's priced spectra are the better prior.
inline constexpr double kCorrelationPrice = 0.25;
/// Further rounds of shapes, and steps of a line's level, change the error by a per cent of itself.
inline constexpr int kCorrelationRounds = 6;
inline constexpr int kLevelSteps = 2;
/// The weight of a level's present value, in forces seen. It holds a line that shows none.
inline constexpr double kHeldLevel = 0.5;
/// Likewise of the search's noise level, in residuals.
inline constexpr double kHeldNoise = 3;

// The time domain, which also pays the prices above. Each sensor's record has a mean square of 1,
// of which powers are parts. A misfit is the power of a residual beyond white noise.

// The time domain: noise.

/// No record is trusted below this noise: 70 dB.
inline constexpr double kLeastRecordNoise = 1e-7;
/// White noise from which a record is called very noisy.
inline constexpr double kNoisyRecord = 0.25;
/// The lags of the filter that makes the noise white, and its lags times sensors: enough to cancel
/// the modes of a usual band. Each of its terms needs so many samples to be estimated.
inline constexpr Index kFilterOrder = 32;
inline constexpr Index kFilterTerms = 160;
inline constexpr Index kSamplesPerTerm = 12;
/// That filter's first and last floor, as parts of the residual, and the floors from one to the
/// other. A larger step loses the impacts that the floor before it had half found.
inline constexpr double kShallowFilter = 1e-2;
inline constexpr double kDeepFilter = 1e-4;
inline constexpr int kFilterSteps = 3;
/// Neighbouring Fourier coefficients that share a level: enough to know it to a quarter.
inline constexpr Index kLevelBins = 16;
/// A variance, over the largest that the record shows, that stands for no knowledge.
inline constexpr double kUnknown = 100;

// The time domain: impacts. Widths and margins are in samples.

/// Anything longer is left to the model of sustained forces.
inline constexpr Index kWidestPulse = 1024;
/// The sines of a pulse, with two knots for each: enough for a triangle's corner.
inline constexpr Index kPulseTerms = 24;
/// What sampling and a recorder's filter may add to any width.
inline constexpr Index kPulseMargin = 8;
/// A pulse lasts at most so many times its energy over its squared peak. Longer tails mend h.
inline constexpr double kBlowWidths = 5;
/// The usual cutoff of a pulse's sines, in half cycles over its width, and the power by which they
/// fall beyond it: those of a pulse with corners.
inline constexpr double kCutoff = 1.5;
inline constexpr double kSteepness = 4;
/// In widths, how far the ends of a fitted pulse are in doubt: the intervals then cover about 95 %.
inline constexpr double kLoosening = 0.15;
/// The search for a shape seldom needs more steps, and goes on in the next round.
inline constexpr int kShapeSteps = 150;
/// The reach over which a probe is compared with its surroundings, most of which it must not touch.
inline constexpr Index kClutterWidths = 6;
/// A round that cuts the residual to this part has not exhausted its filter.
inline constexpr double kProgress = 0.7;
/// The cost grows with the square of their number. At this limit the search warns.
inline constexpr std::size_t kMostImpacts = 300;
/// The part of the largest peak from which an impact is not suspected of mending h.
inline constexpr double kStrongImpact = 0.3;
/// Pulses that mend h gain up to this part of a strong impact's gain times the misfit. A bounce, at
/// its point and in its direction, is so likely that the second part will do.
inline constexpr double kMending = 0.5;
inline constexpr double kBounce = 0.06;
/// The square of an impact's relative error, over the misfit.
inline constexpr double kImpactError = 0.1;

// The time domain: sustained forces.

/// The impulse, over that of the magnitude, from which a pulse is a blow and no piece of a
/// sustained force. A filtered blow has 0.5.
inline constexpr double kOneSided = 0.4;
/// A wrong h leaves less of its misfit before the first strong impact.
inline constexpr double kEarlyShare = 0.1;
/// A record fades over one of so many parts. As much is put before one that starts in motion, for
/// forces that set its modes going.
inline constexpr Index kFades = 8;
/// The most samples of that: a longer lead slows the solve many times over.
inline constexpr Index kLeadSamples = 128;
/// Noise of this part of the response's spectrum hardly changes the forces, and shortens the solve.
inline constexpr double kLeastRelative = 1e-5;
/// The solve ends at this part of the posterior deviation, or warns after so many steps.
inline constexpr double kSolveError = 0.1;
inline constexpr int kSolveSteps = 1000;
/// The values of its earlier steps that it keeps, in 160 MB.
inline constexpr double kKeptValues = 1e7;

// The time domain: calibration.

/// The lags from which h's poles are read: room for about 100 modes, in a twentieth of a second.
inline constexpr Index kPoleLags = 256;
/// The modes that are calibrated, and the Fourier coefficients that they are fitted to. The cost
/// grows with the square of the first times the second.
inline constexpr Index kRecordModes = 48;
inline constexpr Index kRecordValues = 4096;
/// The power of h's first sample, over the largest, that tells acceleration from displacement.
inline constexpr double kFirstTap = 0.1;
/// Prior deviations of the logarithms of the natural frequencies: what modes within about an octave
/// share, as from a wrong stiffness or a coarse mesh, and what is each one's own.
inline constexpr double kSharedShift = 0.05;
inline constexpr double kOwnShift = 0.02;
/// The part of the response's amplitude from which a misfit is mended further. It is below
/// kNegligible, since forces take up most of h's error.
inline constexpr double kLeastMisfit = 0.01;
/// Turns of poles and forces. The score seldom rises after so many.
inline constexpr int kCalibrationRounds = 4;
/// While the poles are fitted, the square of the relative error of an impact's spectrum, over the
/// misfit. With less, impacts that were fitted to wrong poles hold them in place.
inline constexpr double kSpectrumError = 0.5;

}  // namespace vibforce::detail::tuning
