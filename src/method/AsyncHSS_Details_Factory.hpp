// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_FACTORY_HPP
#define ASYNCHSS_DETAILS_FACTORY_HPP

#include "AsyncHSS_Details_Bicgstab.hpp"
#include "AsyncHSS_Details_CompositeCycle.hpp"
#include "AsyncHSS_Details_ConjugateGradients.hpp"
#include "AsyncHSS_Details_FlexibleGmres.hpp"
#include "AsyncHSS_Details_LevelFacts.hpp"
#include "AsyncHSS_Details_MakeSplitting.hpp"
#include "AsyncHSS_Details_MeasureMatrix.hpp"
#include "AsyncHSS_Details_Multigrid.hpp"
#include "AsyncHSS_Details_NestedSolver.hpp"
#include "AsyncHSS_Details_ParallelSpace.hpp"
#include "AsyncHSS_Details_Richardson.hpp"

namespace AsyncHSS::Details {

/// The rows up to which a level is too small for a coarser one to pay.
inline int usualCoarsestRows(const Communicator& messages) {
  return Tuning::coarsestRows * std::min(messages.size(), 2);
}

/// Builds the nodes of a complete tree in the precision of Working, for a matrix of T, and writes
/// into them what only the building shows: alpha and the levels. It keeps the finest smoother,
/// the multigrid and a block method, so that an edited tree costs only what is new. All is
/// collective.
template <class Working, class T, class Device>
class Factory {
 public:
  using Made = std::shared_ptr<Preconditioner<Working, Device>>;
  using SharedLevel = std::shared_ptr<Level<Working, Device>>;
  /// May edit the multigrid node.
  using Consult = std::function<void(LevelQuestion, Method& multigrid, const LevelFacts&)>;

  Factory(const Problem<T, Device>& problem, const Options& options, SharedLevel finest,
          Consult consult)
      : problem_(problem),
        options_(options),
        finest_(std::move(finest)),
        consult_(std::move(consult)) {}

  const SharedLevel& level() const { return finest_; }
  /// The smoother and the multigrid are null until they are made.
  Smoother<Working, Device>* finestSmoother() const { return smoother_.get(); }
  Multigrid<Working, Device>* multigrid() const { return multigrid_.get(); }
  /// Takes the place of both where the multigrid has a padding.
  CompositeCycle<Working, Device>* composite() const { return composite_.get(); }
  int numLevels() const { return composite_ ? composite_->numLevels() : multigrid_->numLevels(); }
  void forgetMultigrid() {
    multigrid_.reset();
    composite_.reset();
  }

  static std::shared_ptr<SparseMatrix<Working, Device>> matrixOf(const SharedLevel& level) {
    return {level, &level->A};
  }

  std::unique_ptr<Solver<T, Device>> richardson(Method& top) {
    Method& node = top.finest();
    auto splitting = splittingSource(problem_, *finest_, node, options_.splittingOf(node), false)();
    node.fill(Keys::alpha, splitting.alpha);
    finest_->endSetUp();
    return std::make_unique<Richardson<T, Device, Working>>(matrixOf(finest_), std::move(splitting),
                                                            node.lagInSteps());
  }

  static std::unique_ptr<Solver<Double<Working>, Device>> krylov(
      const Method& node, const SharedLevel& level,
      const std::shared_ptr<KrylovControl<Working, Device>>& control) {
    if (node.is(MethodType::Bicgstab)) {
      return std::make_unique<Bicgstab<Working, Device>>(matrixOf(level), control);
    }
    if (node.is(MethodType::Cg)) {
      return std::make_unique<ConjugateGradients<Working, Device>>(matrixOf(level), control);
    }
    return std::make_unique<FlexibleGmres<Working, Device>>(matrixOf(level), control);
  }

  /// The preconditioner of a top.
  Made preconditioner(Method& top) {
    isAdaptive_ = top.isKrylov() && !top.isNested();
    Made made = make(top.part(Part::Preconditioner), finest_);
    finest_->endSetUp();
    return made;
  }

  /// Gives the finest smoother the steps of a top.
  void schedule(const Method& top) const {
    const Method& node = top.finest();
    if (node.hasBlocks() || top.hasPadding()) {
      return;
    }
    const int steps = node.steps();
    smoother_->schedule() = {steps, node.get(Keys::blockJacobi) ? 2 : 0};
    if (isAdaptive_ && node.get(Keys::chebyshev)) {
      accelerate(smoother_->splitting(), node.get(Keys::alpha), steps, node.get(Keys::aspectRatio));
    } else if (isAdaptive_ && node.allowsChebyshev()) {
      setAlpha(smoother_->splitting(), node.get(Keys::alpha));
    }
  }

 private:
  Made make(Method& node, const SharedLevel& level) {
    if constexpr (hasAllMethods<T>) {
      if (node.isKrylov()) {
        const auto control = std::make_shared<FixedControl<Working, Device>>(
            make(node.part(Part::Preconditioner), level), node.get(Keys::innerKrylovSteps));
        return std::make_shared<NestedSolver<Working, Device>>(
            matrixOf(level), control, krylov(node, level, control), node.get(Keys::tolerance));
      }
      if (node.is(MethodType::Multigrid)) {
        return makeMultigrid(node);
      }
    }
    if constexpr (hasAllMethods<Working>) {
      if (node.hasBlocks()) {
        if (!(node == ofBlocks_)) {
          blocks_ = problem_.blockMethod(*level, node);
          ofBlocks_ = node;
        }
        return blocks_;
      }
    }
    if (level == finest_) {
      return makeFinest(node);
    }
    const auto traits = [&A = level->A] { return measureMatrix(A.partition(), A.deviceRows()); };
    return makeSmoother({level->A.partition(), 0, {}, traits}, level, node);
  }

  std::shared_ptr<Smoother<Working, Device>> makeSmoother(const Problem<T, Device>& problem,
                                                          const SharedLevel& level,
                                                          const Method& node) const {
    return std::make_shared<Smoother<Working, Device>>(
        matrixOf(level), splittingSource(problem, *level, node, options_.splittingOf(node), true),
        node.lagInSteps(), Schedule{node.steps(), node.get(Keys::blockJacobi) ? 2 : 0});
  }

  Made makeFinest(Method& node) {
    // These half-steps get their alpha once they can run, and their lengths from schedule().
    const bool isScheduled = isAdaptive_ && node.allowsChebyshev();
    const auto factorsOf = [](const Method& each) {
      return std::tuple(each.type, each.get(Keys::fillLevel), each.get(Keys::overlap),
                        each.get(Keys::dropTolerance), each.get(Keys::fillFactor),
                        each.get(Keys::ranks));
    };
    if (!smoother_ || factorsOf(node) != factorsOf(ofSmoother_)) {
      ofSmoother_ = isScheduled ? Method(node.type).set(Keys::alpha, 1) : node;
      smoother_ = makeSmoother(problem_, finest_, ofSmoother_);
    }
    if (isScheduled && !node.has(Keys::alpha)) {
      const double alpha = coveringAlpha(finest_->A, *smoother_, problem_.traits().gershgorin);
      node.set(Keys::alpha, node.get(Keys::chebyshev) ? alpha : 2 * alpha);
    }
    node.fill(Keys::alpha, smoother_->splitting().alpha);
    return smoother_;
  }

  static Cycle cycleOf(const Method& multigrid) {
    const std::string kind = multigrid.get(Keys::cycle);
    return {kind == "V"   ? CycleKind::V
            : kind == "W" ? CycleKind::W
                          : CycleKind::Mixed,
            multigrid.get(Keys::preSmoothing), multigrid.get(Keys::coarsePreSmoothing)};
  }

  static double rowsOnOneRank(const Partition<Device>& partition) {
    const double most = partition.largest({1.0 * partition.layout.numRows})[0];
    return most == static_cast<double>(partition.numGlobalRows) ? most : HUGE_VAL;
  }

  /// \param coarsening None for one field. \param moved What has brought the level to its ranks.
  static std::unique_ptr<CoarseSpace<Working, Device>> spaceBelow(
      Level<Working, Device>& level, const Method& multigrid,
      std::optional<NullSpaceCoarsening<T>>& coarsening, const Agglomeration* moved) {
    if (coarsening) {
      return NearNullCoarseSpace<Working, Device>::of(level, moved, *coarsening);
    }
    const double strength = multigrid.get(Keys::strength);
    return multigrid.get(Keys::aggregation) == "parallel"
               ? ParallelSpace<Working, Device>::of(level.A, strength)
               : ConstantSpace<Working, Device>::of(level, strength);
  }

  Made makeMultigrid(Method& node) {
    if (node.get(Keys::padding) > 0) {
      return composite_ && node == ofComposite_ ? composite_ : makeComposite(node);
    }
    composite_.reset();
    if (multigrid_) {
      multigrid_->setFinestSmoother(make(node.part(Part::Smoother), finest_));
    } else {
      coarsen(node, [&](const auto&... all) {
        multigrid_ = std::make_shared<Multigrid<Working, Device>>(finest_, all...);
      });
    }
    return multigrid_;
  }

  /// The smoother of the whole matrix gives all ranks one alpha, and names a zero pivot by its
  /// owner's row. ILU needs less than that.
  Made makeComposite(Method& node) {
    forgetMultigrid();
    Method top;
    top.cycle() = node;
    if (top.finest().is(SplittingKind::Ilu)) {
      top.finest().fill(Keys::alpha, 1);
    } else {
      makeFinest(top.finest());
    }
    smoother_.reset();
    node = top.cycle();
    coarsen(node, [&](const auto&... all) {
      composite_ = std::make_shared<CompositeCycle<Working, Device>>(finest_, all...,
                                                                     node.get(Keys::padding));
    });
    ofComposite_ = node;
    return composite_;
  }

  /// Calls build(coarsen, makeSmoother, cycle), with the arguments of either cycle.
  template <class Build>
  void coarsen(Method& node, Build build) {
    const Region region("AsyncHSS::coarsen");
    const MatrixTraits traits = problem_.traits();
    const bool isOneField = node.get(Keys::aggregation) == "parallel" || traits.isPlain();
    node.fill(Keys::strength,
              isOneField ? Tuning::strengthThreshold : Tuning::nodeStrengthThreshold)
        .fill(Keys::coarsestRows, usualCoarsestRows(problem_.partition.messages));
    std::optional<NullSpaceCoarsening<T>> coarsening;
    if (!isOneField) {
      const bool rotates = traits.isSymmetric() && problem_.geometry.showsRotations(traits.nodes);
      problem_.log->usesGeometry |= rotates || traits.hasNullSpace;
      coarsening.emplace(traits, problem_.nullSpace(rotates), node.get(Keys::strength));
    }
    // A composite grid can factor only a level that it has whole.
    const auto ask = [&](LevelQuestion question, Level<Working, Device>& level, int index,
                         bool mayFactor) {
      const auto rows = [&] { return mayFactor ? rowsOnOneRank(level.A.partition()) : HUGE_VAL; };
      consult_(question, node,
               {index, coarsening ? coarsening->waveShift() : 0, rows, [&](double seconds) {
                  return mayFactor && level.direct().seconds({}, seconds) < seconds &&
                         level.direct().factorize();
                }});
    };
    const auto isLast = [&](Level<Working, Device>& level, int index) {
      if (level.A.partition().numGlobalRows <= node.get(Keys::coarsestRows)) {
        return true;
      }
      ask(LevelQuestion::Stop, level, index, node.get(Keys::padding) == 0);
      return index + 1 == node.get(Keys::levels);
    };
    const auto below = [&](Level<Working, Device>& level, int index, const Agglomeration* moved) {
      return index > 0 && isLast(level, index) ? nullptr
                                               : spaceBelow(level, node, coarsening, moved);
    };
    const auto smootherFor = [&](const SharedLevel& level, const LevelPlace& place) {
      if (place.index > 0 && place.isCoarsest) {
        ask(LevelQuestion::Coarsest, *level, place.index, !place.isPadded);
      }
      const Part coarse = place.isCoarsest ? Part::Coarsest : Part::CoarseSmoother;
      return make(node.part(place.index == 0 ? Part::Smoother : coarse), level);
    };
    build(below, smootherFor, cycleOf(node));
    if (numLevels() > 1) {
      node.fill(Keys::levels, numLevels());
    }
  }

  Problem<T, Device> problem_;
  Options options_;
  SharedLevel finest_;
  Consult consult_;
  /// Whether the finest smoother is the outermost Krylov method's, whose steps may change.
  bool isAdaptive_ = false;
  std::shared_ptr<Smoother<Working, Device>> smoother_;
  /// The node that the smoother was made for.
  Method ofSmoother_;
  std::shared_ptr<Multigrid<Working, Device>> multigrid_;
  std::shared_ptr<CompositeCycle<Working, Device>> composite_;
  Method ofComposite_;
  Made blocks_;
  Method ofBlocks_;
};

}  // namespace AsyncHSS::Details

#endif
