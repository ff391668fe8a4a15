// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Method.hpp"

#include <algorithm>
#include <functional>
#include <sstream>

namespace AsyncHSS::Details {

namespace {

template <class Node>
Node& belowKrylov(Node& node) {
  return node.isKrylov() ? belowKrylov(node.part(Part::Preconditioner)) : node;
}

template <class Node>
Node& finestBelow(Node& cycle) {
  const bool hasSmoother = cycle.isOpen() || cycle.is(MethodType::Multigrid);
  return hasSmoother ? belowKrylov(cycle.part(Part::Smoother)) : cycle;
}

}  // namespace

bool isSame(const Teuchos::any& left, const Teuchos::any& right) {
  using List = Teuchos::ParameterList;
  return left.type() == typeid(List) && right.type() == typeid(List)
             ? Teuchos::haveSameValues(Teuchos::any_cast<List>(left),
                                       Teuchos::any_cast<List>(right))
             : left == right;
}

std::vector<int> labelsIn(const std::string& words) {
  std::string spaced = words;
  std::replace(spaced.begin(), spaced.end(), ',', ' ');
  std::istringstream text(spaced + " ");
  std::vector<int> labels;
  for (int label = 0; !(text >> std::ws).eof(); labels.push_back(label)) {
    if (!(text >> label) || label < 0) {
      return {};
    }
  }
  return labels;
}

bool Method::hasBlocks() const {
  return std::count(MethodType::withBlocks.begin(), MethodType::withBlocks.end(), type) > 0;
}

Method Method::block(Part which) const {
  return part(which).isBlank() ? Method(MethodType::PreconditionerOnly) : part(which);
}

bool Method::isBlank() const {
  return isOpen() && settings.empty() &&
         std::all_of(parts_.begin(), parts_.end(), std::mem_fn(&Method::isBlank));
}

const Method& Method::part(Part which) const {
  static const Method blank;
  return parts_.empty() ? blank : parts_[static_cast<std::size_t>(which)];
}

Method& Method::part(Part which) {
  parts_.resize(allParts.size());
  return parts_[static_cast<std::size_t>(which)];
}

const Key<int>& Method::stepsKey() const {
  return SplittingKind::hasFactors(type) ? Keys::sweeps : Keys::halfSteps;
}

std::optional<int> Method::lagInSteps() const {
  if (get(Keys::mode) == "asynchronous") {
    return std::nullopt;
  }
  return isSynchronous() ? 0 : get(Keys::lag) * get(Keys::innerSteps);
}

SplittingOptions Method::splitting() const {
  SplittingOptions options{isOpen() ? SplittingKind::ScaledDiagonal : type,
                           get(Keys::relaxationFactor),
                           get(Keys::innerSteps),
                           get(Keys::overlap),
                           get(Keys::fillLevel),
                           get(Keys::shift),
                           get(Keys::innerTolerance)};
  if ((is(SplittingKind::Ilu) || is(SplittingKind::Ilut)) && isSynchronous()) {
    std::swap(options.overlap, options.factorOverlap);
  }
  options.dropTolerance = get(Keys::dropTolerance);
  options.fillFactor = get(Keys::fillFactor);
  options.numRanks = get(Keys::ranks);
  options.hasSingleFactors = get(Keys::factorPrecision) == "single";
  options.teamSteps = get(Keys::teamSteps);
  options.solvesGlobally = options.usesKrylov() && isSynchronous();
  for (std::size_t half = 0; options.hasInnerSolvers() && half < Keys::solvers.size(); ++half) {
    options.solvers[half] = {get(Keys::solvers[half]), get(Keys::solverParameters[half])};
  }
  return options;
}

bool Method::allowsChebyshev() const {
  return (isOpen() || is(SplittingKind::ScaledDiagonal)) && isSynchronous() &&
         get(Keys::overlap) == 0 && get(Keys::innerSteps) == 1;
}

const Method& Method::cycle() const {
  return belowKrylov(part(Part::Preconditioner));
}

Method& Method::cycle() {
  return belowKrylov(part(Part::Preconditioner));
}

const Method& Method::finest() const {
  return finestBelow(cycle());
}

Method& Method::finest() {
  return finestBelow(cycle());
}

bool Method::isNested() const {
  return part(Part::Preconditioner).isKrylov() || cycle().part(Part::Smoother).isKrylov();
}

bool Method::operator==(const Method& other) const {
  const auto isSameSetting = [](const auto& left, const auto& right) {
    return left.first == right.first && isSame(left.second, right.second);
  };
  const auto isSamePart = [&](Part which) { return part(which) == other.part(which); };
  return type == other.type &&
         std::equal(settings.begin(), settings.end(), other.settings.begin(), other.settings.end(),
                    isSameSetting) &&
         ((parts_.empty() && other.parts_.empty()) ||
          std::all_of(allParts.begin(), allParts.end(), isSamePart));
}

bool Method::impose(const Method& given) {
  // An open preconditioner may have become its smoother alone.
  if (given.isOpen() && !isOpen() && !is(MethodType::Multigrid) &&
      !(given.part(Part::Smoother).isBlank() && given.part(Part::CoarseSmoother).isBlank())) {
    return impose(given.part(Part::Smoother));
  }
  for (const auto& [name, value] : given.settings) {
    settings[name] = value;
  }
  return (given.isOpen() || given.type == type) &&
         std::all_of(allParts.begin(), allParts.end(), [&](Part which) {
           return given.part(which).isBlank() || part(which).impose(given.part(which));
         });
}

}  // namespace AsyncHSS::Details
