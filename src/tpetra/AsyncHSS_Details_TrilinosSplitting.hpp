// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_TRILINOSSPLITTING_HPP
#define ASYNCHSS_DETAILS_TRILINOSSPLITTING_HPP

#include "AsyncHSS_Details_AlphaTrials.hpp"
#include "AsyncHSS_Details_BlockSplitting.hpp"
#include "AsyncHSS_Details_Faults.hpp"
#include "AsyncHSS_Details_HssMatrices.hpp"
#include "AsyncHSS_Details_IluSplitting.hpp"
#include "AsyncHSS_Details_InnerIteration.hpp"
#include "AsyncHSS_Details_Lanczos.hpp"
#include "AsyncHSS_Details_OperatorStep.hpp"
#include "AsyncHSS_Details_PointStep.hpp"
#include "AsyncHSS_Details_Subdomain.hpp"
#include "AsyncHSS_Details_TwoStageSplitting.hpp"
#include "AsyncHSS_Details_UserSplitting.hpp"

namespace AsyncHSS::Details {

/// The splittings that run on Tpetra's matrices and operators: those that invert parts of H and S,
/// by Ifpack2, by Belos or by inner steps, and the user's own.
template <class Scalar, class LO, class GO, class Node>
class TrilinosSplitting {
 public:
  using OP = Tpetra::Operator<Scalar, LO, GO, Node>;
  using T = typename Subdomain<Scalar, LO, GO, Node>::T;
  using Device = typename Node::device_type;

  TrilinosSplitting(const Subdomain<Scalar, LO, GO, Node>& subdomain,
                    const SparseMatrix<T, Device>& A, SplittingOptions options, bool isAsynchronous,
                    std::shared_ptr<InnerLog> log)
      : subdomain_(subdomain),
        A_(A),
        options_(std::move(options)),
        isAsynchronous_(isAsynchronous),
        log_(std::move(log)) {}

  /// Collective.
  SplittingFamily<T, Device> family() const {
    if (options_.isModified()) {
      checkSymmetry();
    }
    SplittingFamily<T, Device> family{[*this](double alpha) { return make(alpha); }};
    if constexpr (hasFactors<T>) {
      if (options_.kind == SplittingKind::Block && options_.innerSteps == 1) {
        family.makeForTrial = [*this](double alpha) { return makeForTrial(alpha); };
      }
    }
    if (options_.kind == SplittingKind::User) {
      family.knownAlpha = [] { return 1.0; };
    } else if (options_.usesKrylov() &&
               (options_.solvesGlobally || subdomain_.comm().getSize() == 1)) {
      family.knownAlpha = [*this] { return alphaBySpectrum(); };
    }
    if (options_.kind != SplittingKind::ScaledDiagonal && options_.kind != SplittingKind::Pmhss) {
      family.safeShare = options_.kind == SplittingKind::Diagonal ? 1 : 0.5;
    }
    return family;
  }

 private:
  using Step = std::unique_ptr<HalfStep<T, Device>>;
  using Formula = typename Subdomain<Scalar, LO, GO, Node>::Parts::Formula;

  /// Collective. Throws the same error on every rank.
  Splitting<T, Device> make(double alpha) const {
    // What communicates comes first, since a rank may throw in what follows.
    std::array<Teuchos::RCP<const OP>, 2> wholeMatrices;
    if (options_.solvesGlobally) {
      for (const Half half : {HalfM, HalfF}) {
        wholeMatrices[half] = subdomain_.parts().matrix(exactMatrix(half, alpha).entry);
      }
    }
    Splitting<T, Device> splitting;
    A_.partition().runOnAllRanks([&] {
      splitting = options_.needsParts() ? fromParts(alpha, wholeMatrices) : fromUser(alpha);
    });
    return splitting;
  }

  /// Our own ILU(0) stands in for Ifpack2's, which takes as long as a hundred iterations.
  Splitting<T, Device> makeForTrial(double alpha) const {
    Splitting<T, Device> splitting;
    for (const Half half : {HalfM, HalfF}) {
      const auto rows = inDouble(onHost(subdomain_.rowsOfParts(exactMatrix(half, alpha).entry)));
      const auto factors = std::make_shared<std::vector<IncompleteLu<T>>>(1);
      const auto factorize = [&] {
        factors->front().factorize({rows, consecutive(0, rows.layout.numRows)});
      };
      splitting.halves[half] = std::move(routinesFor<T, Device>(A_.layout(), factors, factorize)
                                             .family(A_, "")
                                             .make(1)
                                             .halves[half]);
    }
    return splitting;
  }

  void checkSymmetry() const {
    // Assembly in another order may differ in the last digits.
    constexpr double roundingAllowance = 1e-10;
    const auto& parts = subdomain_.parts();
    const auto whole = [](const T& h, const T& s, bool /*onDiagonal*/) { return h + s; };
    if (onAnyRank(subdomain_.comm(), parts.largestRowSum(asymmetry<T>) >
                                         roundingAllowance * parts.largestRowSum(whole))) {
      throw std::invalid_argument("AsyncHSS: the splitting \"" + options_.kind +
                                  "\" is for complex symmetric matrices, and this one differs from "
                                  "its transpose.");
    }
  }

  /// The extreme eigenvalues of a Hermitian matrix.
  Interval spectrumOf(const Formula& formula, NullSpace nullSpace) const {
    SparseMatrix<T, Device> part(A_.partition(), [&] { return subdomain_.rowsOfParts(formula); });
    // A constant is close to the lowest mode of a diffusion, which is the slowest to be found.
    return lanczos(part, noiseAround(1, part), nullSpace);
  }

  double alphaBySpectrum() const {
    if (options_.kind == SplittingKind::Pmhss) {
      return 1;
    }
    const auto hermitian = [](const T& h, const T& /*s*/, bool /*onDiagonal*/) { return h; };
    // No alpha damps a null vector, and a consistent system does not need that.
    const Interval h = spectrumOf(hermitian, NullSpace::Ignored);
    if (options_.isModified()) {
      return mhssAlpha(h, spectrumOf(mhssMatrix<T>(HalfF, 0, false).entry, NullSpace::Counted));
    }
    return hssAlpha(
        h, maxOverRanks(subdomain_.comm(), subdomain_.parts().largestRowSum(asymmetry<T>)));
  }

  Splitting<T, Device> fromUser(double alpha) const {
    Splitting<T, Device> splitting;
    for (const Half half : {HalfM, HalfF}) {
      splitting.halves[half] = std::make_unique<OperatorStep<Scalar, LO, GO, Node>>(
          A_.kernel(), usersInverse<Scalar>(options_, half, subdomain_.rowMap(), isAsynchronous_),
          T(1 / alpha), log_, options_.isTransposed ? Teuchos::TRANS : Teuchos::NO_TRANS);
    }
    return splitting;
  }

  ExactMatrix<T> exactMatrix(Half half, double alpha) const {
    if (options_.isModified()) {
      return mhssMatrix<T>(half, alpha, options_.kind == SplittingKind::Pmhss);
    }
    return hssMatrix<T>(half, alpha, options_.kind == SplittingKind::ScaledDiagonal);
  }

  Splitting<T, Device> fromParts(double alpha,
                                 const std::array<Teuchos::RCP<const OP>, 2>& wholeMatrices) const {
    Splitting<T, Device> splitting{{}, options_.innerSteps};
    for (const Half half : {HalfM, HalfF}) {
      const ExactMatrix<T> exact = exactMatrix(half, alpha);
      const auto relaxationOn = [&](const Kernel<T, Device>& kernel) -> Step {
        if (options_.isPoint()) {
          return std::make_unique<PointStep<T, Device>>(
              kernel, inverseDiagonal(
                          kernel, [](const T& entry) { return entry; },
                          "M or F has a zero on its diagonal. Choose another \"hss: alpha\""));
        }
        return std::make_unique<OperatorStep<Scalar, LO, GO, Node>>(
            kernel, inverse(half, exact, wholeMatrices[half]), T(1) / exact.factor, log_);
      };
      if (options_.innerSteps == 1) {
        splitting.halves[half] = relaxationOn(A_.kernel());
        continue;
      }
      const auto entryOfK = [&](const T& h, const T& s, bool onDiagonal) {
        return exact.factor * exact.entry(h, s, onDiagonal);
      };
      auto K = makeKernel(subdomain_.rowsOfParts(entryOfK));
      auto N = makeKernel(subdomain_.rowsOfParts([&](const T& h, const T& s, bool onDiagonal) {
        return h + s - entryOfK(h, s, onDiagonal);
      }));
      Step relaxation = relaxationOn(*K);
      splitting.halves[half] = std::make_unique<InnerIteration<T, Device>>(
          std::move(K), std::move(N), std::move(relaxation));
    }
    return splitting;
  }

  Teuchos::RCP<const OP> inverse(Half half, const ExactMatrix<T>& exact,
                                 const Teuchos::RCP<const OP>& wholeMatrix) const {
    const InnerSolver& solver = options_.solvers[half];
    const char* krylov = half == HalfF && !options_.isModified() ? "GMRES" : "CG";
    const char* usual = options_.usesKrylov() ? krylov : "RILUK";
    const std::string name = solver.name.empty() ? usual : solver.name;
    try {
      if (!options_.usesKrylov()) {
        return blockInverse<Scalar, LO, GO, Node>(subdomain_.parts().block(exact.entry), name,
                                                  solver.parameters);
      }
      return Teuchos::rcp(new KrylovInverse<Scalar, LO, GO, Node>(
          wholeMatrix.is_null() ? Teuchos::RCP<const OP>(subdomain_.parts().block(exact.entry))
                                : wholeMatrix,
          name, solver.parameters, options_.innerTolerance, log_));
    } catch (const std::exception& error) {
      throw std::invalid_argument(std::string("AsyncHSS: the \"hss: ") +
                                  (half == HalfM ? "M" : "F") + " solver\" \"" + name +
                                  "\" cannot be set up: " + oneLine(error.what()));
    }
  }

  const Subdomain<Scalar, LO, GO, Node>& subdomain_;
  const SparseMatrix<T, Device>& A_;
  SplittingOptions options_;
  bool isAsynchronous_;
  std::shared_ptr<InnerLog> log_;
};

}  // namespace AsyncHSS::Details

#endif
