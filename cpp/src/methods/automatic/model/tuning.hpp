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

// The time domain. Each sensor's record has a mean square of 1, of which powers are parts. A misfit
// is the power of a residual beyond white noise. Widths and margins are in samples.

// The time domain: noise.

/// No record is trusted below this noise: 70 dB.
inline constexpr double kLeastRecordNoise = 1e-7;
/// The part of a residual that must lie above its white floor to be a misfit. On a short record the
/// floor itself scatters, by up to the second number over the root of the count of values.
inline constexpr double kClearMisfit = 0.2;
inline constexpr double kFloorScatter = 8;
/// White noise from which a record is called very noisy.
inline constexpr double kNoisyRecord = 0.25;
/// The lags of the filter that makes the noise white, and its lags times sensors: enough to cancel
/// the modes of a usual band. Each of its terms needs so many samples to be estimated.
inline constexpr Index kFilterOrder = 32;
inline constexpr Index kFilterTerms = 160;
inline constexpr Index kSamplesPerTerm = 12;
/// The floors of that filter, as parts of the residual, through which the two searches descend.
inline constexpr std::array<double, 2> kQuickDepths{1e-4, 1e-4};
inline constexpr std::array<double, 3> kSlowDepths{1e-2, 1e-3, 1e-4};
/// Neighbouring Fourier coefficients that share a level: enough to know it to a quarter.
inline constexpr Index kLevelBins = 16;
/// One of so many of those levels is taken to be noise alone, and lies this far below its mean.
inline constexpr Index kQuietBins = 5;
inline constexpr double kQuietBias = 1.25;
/// The noise that follows the response's spectrum, for leakage and the error of h: at the start,
/// at most, and at least. Where no sensor is spare it stays below kStartNoise.
inline constexpr double kFirstRelative = 0.03;
inline constexpr double kMostRelative = 0.1;
inline constexpr double kLeastRelative = 1e-5;
/// A variance, over the largest that the record shows, that stands for no knowledge.
inline constexpr double kUnknown = 100;

// The time domain: one pulse.

/// Anything longer is left to the model of sustained forces.
inline constexpr Index kWidestPulse = 1024;
/// The sines of a pulse, with two knots for each: enough for a triangle's corner.
inline constexpr Index kPulseTerms = 24;
/// A pulse may grow by this part of its width and this margin to either side in one fit.
inline constexpr double kPulseRoom = 0.6;
inline constexpr Index kPulseMargin = 4;
/// Longer tails mend h or take in a second pulse. The limit is so many times a blow's own width,
/// twice that for a swing, and a margin; the tight one holds in a record that starts in motion.
/// A shape is cut to a little less, so that it can still move.
inline constexpr double kBlowWidths = 5;
inline constexpr double kBlowMargin = 10;
inline constexpr double kTightWidths = 3;
inline constexpr double kConfined = 0.95;
/// The part of a pulse that must lie within the record.
inline constexpr double kPulseInside = 0.75;
/// The cutoff, in half cycles over the width, that lets a pulse be more than a half sine.
inline constexpr double kLeastCutoff = 1.5;
/// Beyond these the prior hardly changes: the cutoff over the width and per sample, the logarithm
/// of the fall (least, first guess, most), and the logarithm of the level.
inline constexpr std::array<double, 2> kCutoffs{0.3, 2};
inline constexpr std::array<double, 3> kLogSteepness{0.4, 1.4, 3};
inline constexpr double kLogLevels = 60;
/// Moves of start and end, in widths, and of the logarithms of level, cutoff and fall, each of
/// about the same effect. They are halved down to a coarse, then a fine part, whenever a sweep
/// gains less than so many nats.
inline constexpr std::array<std::array<double, 5>, 8> kShapeMoves{{{0, 0, 2, 0, 0},
                                                                   {0, 0, 0, 0.5, 0},
                                                                   {0, 0, 0, 0.5, 0.7},
                                                                   {0, 0, 0, 0, 0.7},
                                                                   {0.2, 0.2, 0, 0, 0},
                                                                   {-0.2, 0.2, 0, 0, 0},
                                                                   {0.2, 0, 0, 0, 0},
                                                                   {0, 0.2, 0, 0, 0}}};
inline constexpr std::array<double, 2> kShapeSteps{0.5, 0.06};
inline constexpr double kShapeGain = 0.2;
inline constexpr int kShapeSweeps = 30;
/// The widths by which a second start reaches out, lest a shape close in on part of its pulse.
inline constexpr double kSecondStart = 0.25;
/// The same for the prior of the intervals, and its fall: they then cover about 95 %.
inline constexpr double kLoosening = 0.1;
inline constexpr double kLooseLogSteepness = 1.61;
/// The impulse, over that of the magnitude, from which a pulse is a blow. A filtered one has 0.5.
inline constexpr double kOneSided = 0.4;
/// Pulses that are closer, in widths, can stand in for each other.
inline constexpr double kMeeting = 0.25;

// The time domain: the search for impacts.

/// A matched filter's score, beyond naming its time, point and width, that noise does not reach.
inline constexpr double kProbePrice = 5;
/// An impact with its shape, where two searches are compared.
inline constexpr double kImpactPrice = 40;
/// A smaller lead, and part of the evidence, leaves a source's point in doubt.
inline constexpr double kTie = 3;
inline constexpr double kTieShare = 0.02;
/// A probe is followed up from this part of the threshold and of the least peak: it is cruder than
/// a fitted pulse. Once an impact is added, much weaker probes may be only its ringing.
inline constexpr double kProbeScore = 0.7;
inline constexpr double kProbeAmplitude = 0.2;
inline constexpr double kBatchScore = 0.1;
/// Between two depths of the filter, impacts below this part of the threshold are dropped.
inline constexpr double kFirstCut = 0.3;
/// The probes that a round lists and tries, beyond those for the impacts that it has.
inline constexpr std::size_t kProbes = 20;
inline constexpr std::size_t kImpactBatch = 2;
/// Another point is tried from this part of an impact's own score, and within the second from the
/// same shape.
inline constexpr double kRivalScore = 0.4;
inline constexpr double kLikePoint = 0.1;
/// The reach over which a probe is compared with its surroundings, most of which it must not touch.
inline constexpr Index kClutterWidths = 6;
inline constexpr Index kClutterSamples = 40;
/// A probe at the record's end is scaled as if this much of its response showed, and an impact
/// needs so many samples of ringing after it.
inline constexpr double kLeastVisible = 0.05;
inline constexpr double kLastSamples = 8;
/// The neighbours in time that are fitted with an impact: the cost grows with their cube.
inline constexpr std::size_t kJointImpacts = 4;
/// An impact settles in so many fits. After that it changes its point only as one of a few.
inline constexpr int kYoungFits = 2;
inline constexpr std::size_t kFewImpacts = 8;
/// The search ends after so many rounds that neither confirm an impact nor cut the residual to this
/// part. At the two limits it warns.
inline constexpr int kPatience = 2;
inline constexpr double kProgress = 0.7;
inline constexpr int kImpactRounds = 60;
inline constexpr std::size_t kMostImpacts = 300;

// The time domain: impacts against the error of h and against sustained forces.

/// The square of an impact's relative error, over the misfit.
inline constexpr double kImpactError = 0.1;
/// The part of the largest peak from which an impact is not suspected of mending h.
inline constexpr double kStrongImpact = 0.3;
/// Pulses that mend h reach this part of the largest peak, times the root of the misfit, and those
/// that swing so many times more. Nothing below the last is an impact.
inline constexpr double kMendingPeak = 0.15;
inline constexpr double kSwingingPeak = 4;
inline constexpr double kFaintestImpact = 0.002;
/// What a faint impact must cause, over the misfit, until so many samples after it; and a bounce.
inline constexpr double kFaintResponse = 2;
inline constexpr double kBounceResponse = 0.15;
inline constexpr Index kRingingSamples = 100;
/// So many strong pulses that swing to and fro are pieces of one longer force.
inline constexpr Index kMostSwinging = 8;
/// In deviations of a sustained force, the peak below which a pulse is a piece of it.
inline constexpr double kAboveBackground = 2;
/// A force lasts if the loudest tenth of its samples has less of its energy. Gaussian noise has
/// 0.44.
inline constexpr double kLoudestTenth = 0.58;
/// In that test no band counts for more than so many times the typical one.
inline constexpr double kTrustedBand = 3;
/// It is a rattle if so many impacts stand out, and blows alone leave little and hardly swing.
inline constexpr std::size_t kRattleImpacts = 3;
inline constexpr double kRattleMisfit = 0.05;
inline constexpr double kRattleSwing = 0.1;
/// What impacts leave is a sustained force only if one is found against this much relative noise,
inline constexpr double kIncoherent = 0.7;
/// and it has this part of their power, or the second part of its own before they begin.
inline constexpr double kMostly = 0.5;
inline constexpr double kEarlyShare = 0.1;
/// A region that was named is tried from this misfit on.
inline constexpr double kRegionMisfit = 0.01;
/// A record is only a decay if its starting state leaves no more of it, beside so many floors.
inline constexpr double kDecayLeft = 0.02;
inline constexpr double kDecayFloors = 1.5;

// The time domain: sustained forces.

/// A force beyond naming its point, and a band of its spectrum. Leakage ties neighbouring Fourier
/// coefficients together, so these are above the prices of independent lines.
inline constexpr double kLoadPrice = 10;
inline constexpr double kBandPrice = 5;
/// A force is no error of h if it has this part of the strongest's evidence, or alone explains this
/// part of the response, or of one band beyond so many floors.
inline constexpr double kLoadGain = 0.05;
inline constexpr double kLoadShare = 0.005;
inline constexpr double kBandShare = 0.3;
inline constexpr double kBandFloors = 30;
/// A larger load is described by a region.
inline constexpr std::size_t kMostLoads = 12;
/// The fixed points of a band's level and of the noise settle in so many steps.
inline constexpr int kBandSteps = 6;
inline constexpr int kNoiseSteps = 3;
/// A record fades over one of so many parts. As much, up to the second number of samples, is put
/// before one that starts in motion, for forces that set its modes going.
inline constexpr Index kFades = 8;
inline constexpr Index kLeadSamples = 128;
/// The solve ends at this part of the posterior deviation and of the response, or warns.
inline constexpr double kSolveError = 0.1;
inline constexpr double kSolveResidual = 0.01;
inline constexpr int kSolveSteps = 1000;

// The time domain: calibration.

/// The lags from which h's poles are read: room for about 100 modes, in a twentieth of a second.
inline constexpr Index kPoleLags = 256;
/// The modes that are calibrated, and the Fourier coefficients that they are fitted to. The cost
/// grows with the square of the first times the second.
inline constexpr Index kRecordModes = 48;
inline constexpr Index kRecordValues = 4096;
/// A pole with a larger damping ratio is no resonance.
inline constexpr double kMostDamping = 0.2;
/// The power of a mode or a frequency, over the noise, from which it is looked at.
inline constexpr double kAboveNoise = 10;
/// The power of h's first sample, over the largest, that tells acceleration from displacement.
inline constexpr double kFirstTap = 0.1;
/// Prior deviations of the logarithms of the natural frequencies: what modes within about an octave
/// share, as from a wrong stiffness or a coarse mesh, and what is each one's own.
inline constexpr double kSharedShift = 0.05;
inline constexpr double kOwnShift = 0.02;
/// The part of the response's amplitude from which a misfit of sustained forces is mended. It is
/// below kNegligible, since such forces take up most of h's error.
inline constexpr double kLeastMisfit = 0.01;
/// The same for the first turn on impacts. Up to here the noise filter cancels wrong poles as well
/// as moving them does.
inline constexpr double kFilteredMisfit = 0.05;
/// Turns of poles and forces. Impacts go on only while a turn takes this part of the misfit away.
inline constexpr int kCalibrationRounds = 4;
inline constexpr double kLeastMended = 0.2;
/// A step that must be halved more often leads nowhere.
inline constexpr int kHalvings = 5;
/// While the poles are fitted, the square of the relative error of an impact's spectrum, over the
/// misfit. With less, impacts that were fitted to wrong poles hold them in place.
inline constexpr double kSpectrumError = 0.5;
/// A model with wrong frequencies has wrong amplitudes too, and those the fit hides. This part of
/// the first misfit is taken to remain, up to a limit that stands for forces 5 % off.
inline constexpr double kHiddenShare = 0.3;
inline constexpr double kMostHidden = 0.03;

}  // namespace vibforce::detail::tuning
