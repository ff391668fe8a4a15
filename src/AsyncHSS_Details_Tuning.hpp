// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TUNING_HPP
#define ASYNCHSS_DETAILS_TUNING_HPP

#include <array>
#include <cstddef>

/// \file
/// The thresholds that were tuned on matrices, each with its reason. None can change whether an
/// answer is right. MachineProfile has the timings.
///
/// The arrays spell out their types. nvcc miscompiles later uses of a type that was deduced.

namespace AsyncHSS::Details::Tuning {

// Devices. None of these has been tuned on a GPU.

/// A level of at most so many rows fits one team.
inline constexpr int narrowLevel = 256;
/// A row gets a team of its own if it is this much longer than two mean rows.
inline constexpr int longestSlicedRow = 32;
/// Twice as many colours save a tenth of the steps at most, and double the launches.
inline constexpr int numColors = 4;
/// The rows that one team relaxes in its scratch memory.
inline constexpr int rowsOfTeam = 256;
/// A dense inverse takes two launches for each row, once. So levels of up to this size end a cycle.
inline constexpr int denseCoarsestRows = 500;
/// A larger dense inverse would take more than 256 MiB, in complex.
inline constexpr int largestDenseBlock = 4096;
/// Beside a row whose moduli sum to 1, a smaller pivot is a rounding error.
inline constexpr double leastDensePivot = 1e-13;
/// Around multicolor sweeps and multigrid, GMRES takes up to a quarter fewer steps than BiCGStab.
inline constexpr int restartOnDevice = 30;
/// A Krylov step with multigrid takes about so many launches, and passes over the matrix.
inline constexpr double launchesOfCycle = 100;
inline constexpr double passesOfCycle = 8;

// The processor.

/// In entries of a gathered slice: the time of a chunk beyond its width, and of having any.
inline constexpr int entriesOfChunk = 6;
inline constexpr int entriesOfTail = 16;
/// In a triangular solve, an entry of a lone row takes as long as this many in a slice.
inline constexpr std::size_t entriesOfLoneRow = 3;
/// A slice with more diagonals is gathered, so that looking for them takes linear time.
inline constexpr std::size_t mostDiagonals = 256;
/// One core's own cache, and its share of the last level. Overflowing the second loses nothing.
inline constexpr std::size_t coreCacheBytes = 1 << 18;
inline constexpr double sharedCacheBytes = 6e6;
/// A reduction that is quicker than this changes no plan.
inline constexpr double negligibleLatency = 5e-5;
/// From this latency on, yielding the core while waiting loses nothing that could be measured.
inline constexpr double longLatency = 5e-4;
/// Over TCP, Open MPI asks the receiver before it sends a message of twice this size.
inline constexpr std::size_t eagerBytes = 1 << 15;
/// Beside a longer exchange of ghosts that question does not count, and pieces would pile up.
inline constexpr std::size_t mostSplitBytes = 1 << 20;
/// The most parts in a step of a butterfly. A short message costs its sender about a tenth of its
/// time on the way, and a long one nearly all of it.
inline constexpr int partsOfReduction = 16;
inline constexpr int partsOfMerger = 4;
/// A reduction of more numbers leaves the zeros out of its messages.
inline constexpr std::size_t longReduction = 256;

// Iterative refinement.

/// Smaller matrices stay in the cache, where single precision saves less than its steps cost.
inline constexpr std::size_t leastEntriesForSingle = 1 << 15;
/// The reduction of the residual that rounding lets one step reach.
inline constexpr double singleRichardsonFloor = 1e-3;
inline constexpr double singleKrylovFloor = 1e-4;
inline constexpr double doubleKrylovFloor = 1e-12;
/// A step's error grows with its iterations, so steps that must give the counts of double precision
/// are short. Asynchronous ones are long, since the ranks wait at their ends.
inline constexpr long long singleIterationsInStep = 250;
inline constexpr long long singleIterationsAsynchronous = 4000;
/// Non-normal matrices can raise the residual by many orders before it falls. Beyond this factor,
/// rounding would leave too few digits for it to come back.
inline constexpr double divergenceFactor = 1e12;
/// Slow convergence needs this many iterations to show.
inline constexpr long long iterationsBeforeStagnation = 500;
/// What a Krylov cycle leaves of the residual if it gains nothing.
inline constexpr double stagnantCycle = 0.999;

/// Columns that share each pass over the matrix and the factors. Four floats fill a SIMD register,
/// and each column needs a Krylov basis of its own.
inline constexpr int columnsTogether = 4;
/// The least cosine that BiCGStab's minimal step assumes, after Sleijpen and van der Vorst. A
/// smaller one would spoil the next coefficients.
inline constexpr double leastCosine = 0.7;
/// New values are rescaled for single precision only once their size has moved by so many bits.
inline constexpr int mostDriftInBits = 8;

/// A residual whose small rows lag by this factor needs another norm, if it has stopped gaining.
inline constexpr double unevenResiduals = 10;
/// From this factor on, a Krylov method reduces the equilibrated norm in place of the plain one.
inline constexpr double laggingResiduals = 2;
/// If rounding errors leave more of the residual, the iterate has blown up.
inline constexpr double largeResidual = 1e-3;
/// An estimated error of this many times the tolerance is worth more steps, or else a warning.
inline constexpr double largeError = 1e3;
/// A singular system that leaves less of its first residual may be consistent.
inline constexpr double inconsistentShare = 1e-9;

// What a matrix is like.

/// Nodes up to this size are looked for.
inline constexpr int largestFoundNode = 8;
/// Nodes with fewer neighbours are no mesh, but such as the pairs in a circuit. They coarsen
/// poorly.
inline constexpr double leastNeighbors = 2.5;
/// With fewer entries from a row to each other node, blocks would hold mostly zeros.
inline constexpr double coupledFields = 1.25;
/// Unless this share of those entries is in another field than their row.
inline constexpr double crossedFields = 0.9;
/// A skewness, or a share of changes in the diagonal's sign, that still counts as symmetric.
inline constexpr double nearlySymmetric = 0.15;
/// The wave shift times the rows is about three times the negative eigenvalues of a plane problem.
/// Multigrid for definite matrices bears a few.
inline constexpr double manyWaves = 8;
/// The wave shift at 20 points a wavelength. The next level would have about 7.
inline constexpr double resolvedWaves = 0.025;
/// A diagonal entry is a constraint's if it is below the first share of its row, and below the
/// second of what elimination adds to it.
inline constexpr double smallDiagonal = 1e-3;
inline constexpr double negligibleBesideSchur = 1e-2;
/// A saddle point may have this share of constraints that do not behave as such.
inline constexpr double unfitConstraints = 0.1;
/// Enough rows of a saddle point to hold whole nodes with their neighbours.
inline constexpr int rowsShowingNodes = 4000;

/// Up to this share of rows may lack a pivot and not change the kind of a matrix.
inline constexpr double fewOddRows = 0.01;
/// Diagonal entries that differ by more are of different materials. The residual then hides errors.
inline constexpr double highContrast = 1e4;
/// Ranks are poorly cut if more than the first share of the entries reads ghosts, and the second
/// figure times what cubes would have; or if the last share of the constraints read nothing else.
inline constexpr double poorCut = 0.15;
inline constexpr double cutOverCubes = 5;
inline constexpr double orphanedConstraints = 0.1;
/// One rank gathers up to so many entries for a new cut, which must leave less than that share.
inline constexpr double mostEntriesToRedistribute = 3e7;
inline constexpr double usefulCut = 0.5;

// Equilibration.

/// Rounding errors in a row this much larger than most are as large as the others' residual is to
/// be.
inline constexpr double hugeRow = 1e7;
/// A diagonal entry this much larger than its field's gets a factor of its own.
inline constexpr double hugeInField = 1e4;
/// Fields whose factors differ by more are brought to one size.
inline constexpr double unevenFields = 10;
inline constexpr double negligibleCoupling = 0.01;
/// Columns count as scaled if this share of rows is so many times what any units would make it.
inline constexpr double imbalancedShare = 0.1;
inline constexpr double imbalancedRow = 10;
/// They also do if constants leave this share of a row's terms uncancelled, and a power of the
/// diagonal less than the second share of that.
inline constexpr double uncancelledRow = 0.15;
inline constexpr double betterCancelled = 0.6;
inline constexpr int sweepsForUnits = 12;

// The direct solve.

/// Over the entries to the power 1.5, the flops of a plane mesh are 2 to 5, and those of a solid
/// more.
inline constexpr double leastFlopsOfMesh = 3;
/// The whole of a direct solve takes at least this many times its analysis.
inline constexpr double leastOverAnalysis = 2.5;
/// To order and to factor, a row takes as long as so many entries.
inline constexpr double entriesOfAnalyzedRow = 8;
/// Setting up a factorization takes this share of the analysis.
inline constexpr double factorsOverAnalysis = 0.5;
/// Without a matching, this share of the rows may lack a pivot, and a neighbour that has one.
inline constexpr double mostDelayedRows = 0.3;
/// From so many pivots on, a symmetric front forms only half of its border. That leaves the second
/// share of the time for arithmetic.
inline constexpr int leastPivotsForHalf = 32;
inline constexpr double arithmeticOfSymmetric = 0.7;
/// A pivot is at least this share of the largest entry in its column.
inline constexpr double pivotThreshold = 0.01;
/// A matching counts a diagonal entry as this many bits larger than it is.
inline constexpr double bitsForDiagonal = 3;
/// In flops of a large product, the time of a front with nothing in it, of an entry in the factors,
/// and of one that is handed on to the next front.
inline constexpr double flopsOfFront = 8000;
inline constexpr double flopsOfFactorEntry = 150;
inline constexpr double flopsOfAssembledEntry = 50;
/// Smaller fronts take too little time for a look at the clock.
inline constexpr int largestQuickFront = 32;
/// Nested dissection leaves about this share of the flops of minimum degree, where there are enough
/// for it to pay. Finding it takes as long for a row as for so many entries.
inline constexpr double dissectedFlops = 0.4;
inline constexpr double entriesOfDissectedRow = 15;
/// MUMPS's speed goes with this power of its ranks.
inline constexpr double scalingOfMumps = 0.7;
/// Its memory and its time for a flop, over ours; and how often it waits for each rank.
inline constexpr double memoryOfMumps = 1.3;
inline constexpr double slownessOfMumps = 1.5;
inline constexpr double waitsOfMumps = 200;
/// Twice the ranks must leave less than this share of the time.
inline constexpr double gainOfMoreRanks = 0.85;
/// Each instance of MUMPS holds up to four communicators, and MPICH has 2,046.
inline constexpr int mostLiveMumps = 200;
/// A pattern is nearly symmetric if that of A + A^T has at most this many times its entries.
inline constexpr double nearlySymmetricPattern = 1.2;
/// This share of missing pivots does not trouble multigrid.
inline constexpr double fewMissingPivots = 0.05;
/// In an equilibrated matrix: what rounding leaves of a symmetry; the condition from which it is
/// singular to working precision; and what is then added to its diagonal.
inline constexpr double roundingInSymmetry = 1e-12;
inline constexpr double singularCondition = 1e14;
inline constexpr double regularization = 1e-9;
/// The copies of a matrix that there are while it is gathered and analyzed.
inline constexpr double copiesOfGathered = 4;
/// In steps, what iterating and its set-up take on waves, on a saddle point with more than a few
/// constraints, or beyond that skewness.
inline constexpr double stepsOfHardMatrix = 300;
inline constexpr double hardSkewness = 1.8;
/// The rest of a solve is forecast after so many steps, at no more than so many times the past.
inline constexpr int stepsBeforeForecast = 4;
inline constexpr double farthestForecast = 4;
/// In steps, the set-ups of ILU(0) and of multigrid. Each level of fill triples the first.
inline constexpr double stepsOfFactorization = 20;
inline constexpr double stepsOfCoarsening = 30;
/// To drop an iterative plan and build a direct one, at any size.
inline constexpr double secondsOfSwitch = 5e-4;
/// What a remedy with a new set-up costs, in steps.
inline constexpr double stepsOfRemedy = 150;
/// Complete factors that take longer are made in single precision. If a step with those gains fewer
/// digits than the second figure, they are made again.
inline constexpr double leastSecondsForSingleFactors = 2e-3;
inline constexpr double digitsOfSingleFactors = 0.25;
/// In steps on the finest level, what the factors of a coarse level may cost: for coarsening to
/// stop there; once it has stopped; and with waves, where nothing else solves that level.
inline constexpr double stepsOfCheapCoarsest = 8;
inline constexpr double stepsOfCoarsest = 50;
inline constexpr double stepsOfWaveCoarsest = 3000;
inline constexpr double negligibleSeconds = 1e-3;

// The automatic alpha.

/// The entries that trials may sweep, about a tenth of a second's worth, and a sweep's overhead.
inline constexpr double entriesForTrials = 1.5e8;
inline constexpr double entriesOfOverhead = 1e4;
/// An alpha is given up once the residual is this many times the best so far.
inline constexpr double alphaGrowthLimit = 1e3;
/// An alpha just past the edge of stability needs only a nudge, so the first factors are small.
inline constexpr std::array<double, 5> alphaIncreases{1.2, 1.4, 2.0, 3.0, 4.0};

// Chebyshev half-steps.

/// Over the square of the degree, the ellipse's lower end that leaves a damping of about 10.
inline constexpr double chebyshevLowerEnd = 2.5;
/// A larger bound on the eigenvalues of D^-1 A is worth two runs of the power method. That nears
/// the radius from below, hence the margin.
inline constexpr double tightGershgorin = 2.2;
inline constexpr int powerSteps = 6;
inline constexpr double powerMargin = 1.2;

// The planner.

/// From this shift on, point half-steps have converged before factors would be set up.
inline constexpr double leastShift = 0.05;
/// Factors pay all the same from this many right-hand sides on, or once a solve has taken as long
/// as so many triangular solves.
inline constexpr int columnsForFactors = 3;
inline constexpr double solvesBeforeFactors = 100;
/// The preconditioner's sweeps on such a matrix, where the Krylov method outside costs most.
inline constexpr int easySweeps = 3;
/// Beyond this skewness, no ellipse holds the eigenvalues and leaves zero out.
inline constexpr double mostSkewness = 1;
/// A stencil's sweep is cheap below this share of the triangular solves. A gathered one is not.
inline constexpr double cheapSweep = 0.4;
/// Each level of fill doubles the memory of the factors, or nearly.
inline constexpr int mostFillLevel = 2;
/// A plan that needs this many times the steps of its first solve is made anew for new values.
inline constexpr double wornOut = 1.5;
/// In steps, what new numbers cost in a set-up that exists: for ILU(0), and for all coarse levels.
inline constexpr double stepsOfNewFactors = 4;
inline constexpr double stepsOfNewCoarseNumbers = 8;
/// With old factors, a step fails to remove this many times the drift of what it would have.
inline constexpr double lossOfDrift = 4;
/// The steps that seem lost include chance ones, and so count only in part against a price.
inline constexpr double trustInLoss = 0.5;
/// The share of a price that a solve must have lost before its pace is believed.
inline constexpr double leastEvidence = 0.5;
/// The rows on which a rank measures how its values move.
inline constexpr int rowsShowingDrift = 400;
/// Values are of the same kind without a closer look while they have moved by less than the first,
/// and their extremes by less than a factor of the second.
inline constexpr double driftWithinKind = 0.03;
inline constexpr double extremesWithinKind = 2;
/// A row's sum that is below this share of its entries matters to no coarse level.
inline constexpr double negligibleRowSum = 1e-3;
inline constexpr int firstRestart = 10;
/// Steps with factors or multigrid are dear, and gain most late in a cycle.
inline constexpr int longRestart = 20;
/// Beside threshold or complete factors, a longer basis costs little.
inline constexpr int restartOfFloor = 40;
/// The longest restart lies between these, as the memory for its basis allows.
inline constexpr std::array<double, 2> restartLimits{30.0, 300.0};
inline constexpr double basisBytes = 1 << 26;
inline constexpr int firstHalfSteps = 4;
inline constexpr int mostHalfSteps = 128;
/// An ellipse gains nothing from more half-steps than this over its aspect ratio.
inline constexpr double halfStepsOfCircle = 4;
inline constexpr double tallestEllipse = 2;
/// A Krylov step that leaves more of the residual than this has too weak a preconditioner.
inline constexpr double slowStep = 0.55;
/// BiCGStab around multigrid has a few such steps in a row even where it does well. With less than
/// the second reduction to go, the change to GMRES would not pay.
inline constexpr int slowStepsOfMultigrid = 5;
inline constexpr double farToGo = 1e-2;
/// A cycle that leaves more than the first is slow, and more than the second almost useless.
inline constexpr double slowCycle = 0.3;
inline constexpr double flatCycle = 0.99;
/// How much a preconditioner may raise a residual. The jumps between aggregates raise it even
/// while the error falls.
inline constexpr double smootherAmplification = 1.5;
inline constexpr double multigridAmplification = 30;
/// A whole solve with multigrid and its set-up: in triangular solves and fine sweeps.
inline constexpr double solvesOfMultigrid = 165;
inline constexpr double sweepsOfMultigrid = 60;
/// For the choice on a slow network, whole solves as they were fitted to simulated ones. The work
/// of multigrid is so many steps. A composite cycle doubles that, and has so many more entries.
inline constexpr double stepsOfMultigrid = 50;
inline constexpr double workOfComposite = 2;
inline constexpr double entriesOfComposite = 2.5e5;
/// Their messages in a row: a number, and one more for each doubling of the ranks.
inline constexpr std::array<double, 2> waitsOfMultigrid{120.0, 55.0};
inline constexpr std::array<double, 2> waitsOfComposite{30.0, 11.0};
/// Block Jacobi takes this many steps times the root of a grid's rows and its ranks along a side.
/// Each has at least so many half-steps.
inline constexpr double stepsOfBlockJacobi = 1.6;
inline constexpr double halfStepsOfBlockJacobi = 80;

// Incomplete factors.

/// Threads get diagonal blocks of at least so many rows. Neither factors nor aggregates reach
/// across blocks, and on smaller ones that costs more steps than the threads save.
inline constexpr int leastRowsOfBlock = 8192;
/// On a mesh, ILU(k) has fewer than k + 1 times this many times the entries of ILU(0).
inline constexpr double fillOfMesh = 3;
/// A pivot is replaced if elimination leaves less of the diagonal entry, since the solves would
/// amplify. An entry below the second share of its row is a constraint's, and may change sign.
inline constexpr double leastPivot = 0.01;
inline constexpr double negligibleDiagonal = 1e-6;
/// If upwinding would more than double the diagonal in this share of rows, it may be destroying the
/// coupling of a pressure. It is then left out, unless the solves amplify by the second figure.
inline constexpr double heavilyUpwinded = 0.05;
inline constexpr double unstableSolve = 1e3;

/// Factors by blocks are made again with a larger diagonal, while they are unstable or more than
/// this share of their pivots was replaced.
inline constexpr std::array<double, 5> diagonalRaises{1.0, 1.1, 1.3, 2.0, 4.0};
inline constexpr double replacedPivots = 1e-3;
/// Over the wave shift, the imaginary shift of factors for waves. With less they are unstable.
inline constexpr double waveDamping = 0.5;
/// The steps between two restarts, or two looks at the progress: on short waves, and on other
/// matrices that are not plain. A Krylov method gains little on these at first.
inline constexpr int restartOfWaves = 300;
inline constexpr int restartOfCoupled = 120;

// Threshold factors.

/// A pivot is deferred if the inverse of a factor would grow beyond the first figure, or if it is
/// below the second in the scaled matrix. The last level defers none.
inline constexpr double mostGrowth = 10;
inline constexpr double leastScaledPivot = 1e-4;
inline constexpr int mostThresholdLevels = 12;
/// The drop tolerance of a Schur complement, over that of the factors.
inline constexpr double droppedInSchur = 0.01;

/// The planner tries so many threshold factors. Each drops ten times less than the one before, and
/// may keep this many times as much.
inline constexpr int numThresholdRungs = 3;
inline constexpr double fillOfNextRung = 4;
/// Growing arrays and Schur complements take this many times the memory of the factors. They may
/// take what a direct solve may, and at least the second figure.
inline constexpr double copiesOfThresholdFactors = 1.5;
inline constexpr double leastBytesForThreshold = 1 << 28;
/// Complete factors go first unless they take this many times as long.
inline constexpr double worthOfCompleteFactors = 4;

// Multigrid.

/// A connection is strong from this share of the strongest ones of its two rows. With less,
/// the weak connections within discontinuous elements would count.
inline constexpr double strengthThreshold = 0.55;
/// An aggregate stops growing at this size. Each member brings all its free neighbours, so the mean
/// is nearer 6. Much less, and a W-cycle costs as much on each level as on the finest.
inline constexpr int aggregateSize = 5;
/// A row whose diagonal outweighs the rest by this factor needs no coarse correction.
inline constexpr double dominantDiagonal = 5;
/// A level that shrinks less than this costs more than it gains.
inline constexpr double leastCoarsening = 1.5;
/// A few sweeps all but solve a level of this many rows, or twice that if there are several ranks.
inline constexpr int coarsestRows = 200;
/// Up to so many rows, the solver's ILU alone is done before multigrid would be.
inline constexpr double rowsWithoutMultigrid = 5000;
/// With fewer rows on a rank, messages take longer than sweeps and borders hem the aggregates in.
/// The level then moves onto fewer ranks, at most so many onto one. The rows lie between these: the
/// second figure over the ranks, since many would idle; or as many as take the time of a message.
inline constexpr std::array<double, 2> agglomeratedRows{250.0, 2000.0};
inline constexpr double rowsOfFewRanks = 16000;
inline constexpr double secondsOfCoarseRow = 1e-7;
inline constexpr int largestGroup = 8;
/// A second cycle keeps the levels' errors from adding up, where a sweep is this much cheaper than
/// on the level above.
inline constexpr double cheapLevel = 3;
/// A visit to a level takes as long as so many sweeps, beside its exchanges.
inline constexpr double sweepsOfVisit = 4;
/// What an exchange costs on a quick network for each doubling of two ranks: more neighbours, and
/// the wait for the slowest.
inline constexpr double quickExchange = 8e-6;
/// Constants on aggregates make a diffusion about this much too stiff. What is not gets a
/// correction that much too long, so it must stay below 2.
inline constexpr double coarseStiffness = 1.8;
/// Chebyshev half-steps on the finest level, and sweeps of the smoother on the coarsest.
inline constexpr int fineHalfSteps = 6;
inline constexpr int coarsestSweeps = 4;
/// Aggregates are kept for new values while this share of their first cohesion is left.
inline constexpr double leastCohesion = 0.85;
/// Two cycles that multiply a smooth error by more than this show that multigrid does harm.
inline constexpr double stableGrowth = 2;
/// With other near-null vectors than constants, a Krylov method deals with a few errors that grow.
inline constexpr double stableGrowthOfCoupled = 1e3;
/// As strengthThreshold, between nodes. Their aggregates take all strong neighbours.
inline constexpr double nodeStrengthThreshold = 0.2;
/// A near-null vector adds nothing to an aggregate if no more of it is new there.
inline constexpr double dependentVector = 1e-10;
/// A coarse row below this share of its fine diagonal is rounding error, with P in single
/// precision.
inline constexpr double cancelledRow = 1e-10;
/// The rows on which the largest eigenvalue of D^-1 A is estimated, and the least that is believed.
inline constexpr std::size_t rowsOfPatch = 1500;
inline constexpr double leastJacobiRadius = 1.2;

// The asynchronous multilevel iteration.

/// A composite grid has a level whole from this size down, or from so many rows for each rank. An
/// ordinary cycle has such a level on one rank, and strong anisotropy needs it uncut.
inline constexpr long long rowsOfWholeLevel = 4000;
inline constexpr long long wholeRowsOfRank = 4;
/// The rounds whose directions are kept lie between these, as `basisBytes` allows. Rough
/// coefficients on thin subdomains need many.
inline constexpr std::array<double, 2> roundsKept{40.0, 120.0};
/// So many rounds must leave less than that. A smooth source may gain nothing in the first forty.
inline constexpr int roundsBeforeStall = 50;
inline constexpr double slowRounds = 0.3;
/// A padding has a second layer where so few entries join a rank to the others. Thin cells may take
/// five times the rounds without it. On a longer border it costs more than it saves.
inline constexpr double entriesOfShortBorder = 2000;
/// The padding of a second try, after the rounds have stalled.
inline constexpr int mostPadding = 4;
/// The least residual grows only by rounding. By this factor, the corrections are diverging.
inline constexpr double divergingRounds = 1e3;
/// A rank's cycles on its own rows may take this share of a round's time in flight. They end at so
/// many steps, or with one that leaves more of its residual than the last figure.
inline constexpr double localShareOfRound = 0.5;
inline constexpr int mostStepsInRound = 4;
inline constexpr double usefulLocalCycle = 0.95;
/// In steps, how long a message may be overdue before a rank goes back to work.
inline constexpr double stepsOfPatience = 2;
/// A step of least residual that is shorter is taken whole.
inline constexpr double shortestStep = 0.7;

// Fields, and the methods that work by them

/// The share of pairs that may disagree with the fields that the signs give.
inline constexpr double oddPairs = 0.02;
/// By so much the share of negative pairs differs between the rows of two such fields; by the
/// second figure if their pair is of one size, which convection's are not.
inline constexpr std::array<double, 2> opposition{0.2, 0.05};
/// A field is coupled on its node if that has this share of its entries in other fields, and by a
/// gradient if their sum has less.
inline constexpr double couplingOnNode = 0.3;
/// A guess at more fields must have this many times the entries between two nodes.
inline constexpr double betterNodes = 1.15;
/// A field is like a mass matrix if Gauss-Seidel has at most this rate on a patch of so many rows.
inline constexpr double rateOfMass = 0.7;
inline constexpr std::size_t rowsOfFieldPatch = 1000;
/// By how much the two entries of a pair differ in a field, over their sum.
inline constexpr double skewOfTransport = 0.4;
inline constexpr double skewOfSymmetricField = 0.02;
/// The true Schur complement of Stokes or Biot, over the diagonal of the product that stands for
/// it.
inline constexpr double shareOfSchurDiagonal = 2;
/// What an auxiliary space's diagonal gets: a share of itself, and of the terms that it is made of.
inline constexpr double shiftOfAuxiliary = 1e-6;
inline constexpr double roundingOfAuxiliary = 1e-11;
/// A smaller share of an edge's length along an axis is rounding, and the edge is across it.
inline constexpr double roundingOfEdge = 1e-9;
/// The wave shift at 9 points a wavelength in space. Beyond it, multigrid on a shifted Laplacian
/// does no better than shifted factors.
inline constexpr double shortestWavesOfMultigrid = 0.09;
/// A block method's restart, and the messages in a row in one of its steps.
inline constexpr int restartOfBlocks = 50;
inline constexpr double waitsOfBlocks = 20;

// GMRES on an operator that is not the matrix of the set-up.

inline constexpr int restartOfOperator = 100;
/// The relative residuals that a solve with an approximate matrix is asked for: first, and later.
inline constexpr double firstInverse = 1e-2;
inline constexpr double loosestInverse = 0.3;
inline constexpr double tightestInverse = 1e-6;
/// Such a solve should leave that much less than the step outside does.
inline constexpr double slackOfInverse = 3;
inline constexpr int stepsOfInverse = 300;
/// A transposed solve gets the steps that cost about a set-up, before it has one of its own.
inline constexpr int stepsOnLentSetUp = 60;

}  // namespace AsyncHSS::Details::Tuning

#endif
