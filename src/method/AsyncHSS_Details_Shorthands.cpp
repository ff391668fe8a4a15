// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Shorthands.hpp"

#include "AsyncHSS_Details_Description.hpp"

#include <algorithm>
#include <iomanip>

namespace AsyncHSS::Details {

namespace {

namespace Kind = SplittingKind;
namespace Type = MethodType;

const KeyInfo* keyNamed(const std::string& name) {
  const auto& keys = methodKeys();
  const auto found =
      std::find_if(keys.begin(), keys.end(), [&](const KeyInfo& key) { return name == key.name; });
  return found == keys.end() ? nullptr : &*found;
}

class Shorthands {
 public:
  Shorthands(const Teuchos::ParameterList& list, bool isDouble, Options& options)
      : list_(list), options_(options), top_(options.method) {
    if (!hasTree_) {
      options.fixedBy = firstToFixTheChoice();
      isImplied_ = !options.fixedBy.empty() || (!isSolver_ && !isDouble);
    }
    if (isImplied_ && acceleration_ == automatic && (!isSolver_ || mode_ != automatic)) {
      acceleration_ = "none";
    }
    shapeTree();
    nameSplittings();
    setMode();
    setKeys();
    fillDefaults();
  }

 private:
  const Teuchos::ParameterEntry& entry(const std::string& name) const {
    return list_.getEntry("hss: " + name);
  }

  std::string word(const std::string& name) const { return list_.get<std::string>("hss: " + name); }

  /// Whether a shorthand has another value than its default. A file cannot tell more.
  bool differs(const std::string& name) const {
    const Teuchos::ParameterEntry& given = entry(name);
    if (given.isType<int>()) {
      return !(given.getAny(false) == keyNamed(name)->entry.getAny(false));
    }
    return given.isList() ? list_.sublist("hss: " + name).numParams() > 0
                          : !given.isType<std::string>() || word(name) != automatic;
  }

  /// The preconditioner's defaults are those of its plain sweeps, so even they ask for these.
  bool asksForSweeps(const std::string& name) const {
    const bool modeIsOpen = !entry("mode").isDefault() && word("mode") == automatic;
    return modeIsOpen ? differs(name) : !entry(name).isDefault();
  }

  std::string firstToFixTheChoice() const {
    for (const char* name : {"splitting", "alpha", "overlap", "inner steps"}) {
      if (differs(name)) {
        return name;
      }
    }
    const bool isMultilevel = isSolver_ && acceleration_ == "multilevel";
    const std::pair<const char*, bool> others[] = {
        {"acceleration",
         acceleration_ != automatic && !isMultilevel && (isSolver_ || acceleration_ != "coarse")},
        {"mode", mode_ != automatic && !isMultilevel},
        {"fill level", isSolver_ && differs("fill level")},
        {"sweeps", !isSolver_ && asksForSweeps("sweeps")},
        {"lag", !isSolver_ && asksForSweeps("lag")}};
    const auto* const found = std::find_if(std::begin(others), std::end(others),
                                           [](const auto& other) { return other.second; });
    return found == std::end(others) ? "" : found->first;
  }

  template <class... Words>
  void refuseIf(bool condition, const Words&... words) {
    if (condition && options_.fault.empty()) {
      options_.fault = join("AsyncHSS: ", words..., '.');
    }
  }

  void requireAgreement(bool agrees, const std::string& name) {
    refuseIf(!agrees, "\"hss: ", name, R"(" contradicts "hss: method". Leave one of them out)");
  }

  void setType(Method& node, const std::string& type, const std::string& name) {
    requireAgreement(node.isOpen() || node.type == type, name);
    node.type = type;
  }

  void set(Method& node, const std::string& key, const Teuchos::any& value,
           const std::string& name) {
    requireAgreement(isSame(node.settings.try_emplace(key, value).first->second, value), name);
  }

  void noteIdle(const std::string& name, const std::string& reason) {
    options_.idle.push_back(join("\"hss: ", name, "\" has no effect", reason, '.'));
  }

  void shapeTree() {
    const auto refuseAccelerationIf = [&](bool condition, const char* cause) {
      refuseIf(condition, "the acceleration ", std::quoted(acceleration_), ' ', cause);
    };
    const bool isMultilevel = acceleration_ == "multilevel";
    const bool isPlain = acceleration_ == "none" || acceleration_ == "chebyshev";
    refuseAccelerationIf(
        !isSolver_ && (acceleration_ == "krylov" || isMultilevel),
        R"(is for the solver. The preconditioner takes "none", "chebyshev" or "coarse")");
    refuseAccelerationIf(
        isMultilevel && mode_ != automatic && mode_ != "asynchronous",
        R"(needs the mode "asynchronous". For multigrid in another mode, take "coarse")");
    isAlone_ = isPlain || acceleration_ == "krylov";
    refuseAccelerationIf(isAlone_ && word("coarse splitting") != Kind::Ilu,
                         R"(has no coarse levels for "hss: coarse splitting")");
    if (isSolver_ && acceleration_ != automatic && (isPlain || isMultilevel || !top_.isKrylov())) {
      setType(top_,
              isPlain        ? Type::Richardson
              : isMultilevel ? Type::Multilevel
                             : Type::Gmres,
              "acceleration");
    }
    if (acceleration_ == "coarse") {
      setType(top_.cycle(), Type::Multigrid, "acceleration");
    }
    requireAgreement(!isAlone_ || !top_.hasMultigrid(), "acceleration");
    isAlone_ |= top_.is(Type::Richardson);
    if (differs("precision")) {
      set(top_, Keys::precision.name, Teuchos::any(word("precision")), "precision");
    }
  }

  /// Gives an open splitting the type that it would have with the same keys in the tree.
  void implySplitting(Method& finest) {
    for (const std::string name : {"inner steps", "alpha", "overlap", "fill level", "sweeps"}) {
      if (differs(name) && !(isSolver_ && name == "sweeps")) {
        finest.type = name == "inner steps" ? Kind::ScaledDiagonal : Kind::Ilu;
        options_.splittingImpliedBy = name;
        return;
      }
    }
  }

  void nameSplittings() {
    Method& finest = top_.finest();
    if (differs("splitting")) {
      setType(finest, word("splitting"), "splitting");
    } else if (finest.hasImpliedType) {
      options_.splittingImpliedBy = "method";
    } else if (finest.isOpen() && (isImplied_ || isAlone_)) {
      finest.type = differs("fill level") ? Kind::Ilu : Kind::ScaledDiagonal;
    } else if (finest.isOpen() && hasTree_) {
      implySplitting(finest);
    }
    Method& cycle = top_.cycle();
    if (isAlone_ && cycle.isOpen() && cycle.part(Part::CoarseSmoother).isBlank()) {
      cycle = Method(cycle.part(Part::Smoother));
    }
    if (word("coarse splitting") != Kind::Ilu) {
      requireAgreement(cycle.isOpen() || top_.hasMultigrid(), "coarse splitting");
      setType(cycle.part(Part::CoarseSmoother), word("coarse splitting"), "coarse splitting");
    }
  }

  void setMode() {
    Method& finest = top_.finest();
    if (mode_ != automatic && top_.is(Type::Multilevel)) {
      requireAgreement(mode_ == "asynchronous", "mode");
    } else if (mode_ != automatic) {
      set(finest, Keys::mode.name, Teuchos::any(mode_), "mode");
    } else if (isImplied_ && !isSolver_ && !finest.is(Kind::Direct)) {
      finest.set(Keys::mode, "lagged");
    }
  }

  void setKeys() {
    Method& finest = top_.finest();
    const std::string notHere = finest.isOpen()
                                    ? R"( on the splitting "auto")"
                                    : join(" on the splitting ", std::quoted(finest.type));
    // The automatic preconditioner is ILU, unless it is a direct solve.
    const std::string type = finest.isOpen() && differs("fill level") ? Kind::Ilu : finest.type;
    refuseIf(differs("fill level") && type != Kind::Ilu, "the splitting ", std::quoted(finest.type),
             R"( has no factors, so "hss: fill level" must be 0)");
    refuseIf(differs("inner steps") && !keyNamed("inner steps")->isOf(finest.type),
             "the splitting ", std::quoted(finest.type),
             R"( has no inner systems, so "hss: inner steps" must be 1)");
    for (const char* name :
         {"alpha", "overlap", "fill level", "inner steps", "relaxation factor", "inner tolerance",
          "M solver", "M solver parameters", "F solver", "F solver parameters"}) {
      if (differs(name)) {
        keyNamed(name)->isOf(type) ? set(finest, name, entry(name).getAny(false), name)
                                   : noteIdle(name, notHere);
      }
    }
    if (differs("lag")) {
      finest.get(Keys::mode) == "lagged"
          ? set(finest, Keys::lag.name, entry("lag").getAny(false), "lag")
          : noteIdle("lag", R"( unless the mode is "lagged")");
    }
    constexpr int shortestCycle = 8;
    const bool isChebyshev = acceleration_ == "chebyshev";
    const int sweeps = std::min(list_.get<int>("hss: sweeps"), std::numeric_limits<int>::max() / 2);
    const int steps = 2 * std::max(sweeps, isSolver_ ? shortestCycle : 1);
    if (isChebyshev) {
      set(finest, Keys::chebyshev.name, Teuchos::any(true), "acceleration");
    }
    if (isSolver_ && differs("sweeps") && (!isChebyshev || sweeps < shortestCycle)) {
      noteIdle("sweeps", R"( on the solver, unless it is 8 or more and goes with "chebyshev")");
    }
    if ((!isSolver_ || isChebyshev) && (isImplied_ || differs("sweeps"))) {
      set(finest, finest.stepsKey().name, Teuchos::any(steps), "sweeps");
    }
  }

  /// What the tree alone decides. The rest is the planner's.
  void fillDefaults() {
    Method& finest = top_.finest();
    if (isImplied_ && finest.is(Kind::Ilu)) {
      finest.fill(Keys::fillLevel, 0).fill(Keys::shift, 0);
    }
    if (isImplied_ && !isSolver_) {
      top_.set(Keys::scaling, "none");
    }
    // Inner solves on the whole matrix converge for every alpha, and those on blocks do not.
    const SplittingOptions splitting = finest.splitting();
    const bool isGlobal =
        splitting.usesKrylov() || finest.is(Kind::User) || finest.is(Kind::Direct);
    if (isGlobal ? splitting.overlap > 0
                 : top_.is(Type::Richardson) && !finest.get(Keys::chebyshev)) {
      finest.fill(Keys::mode, "asynchronous");
    }
    // Another alpha would change a relaxation factor that the user gave.
    if (finest.has(Keys::relaxationFactor)) {
      finest.fill(Keys::alpha, 1);
    }
    if (splitting.usesKrylov() && !isSolver_ && finest.get(Keys::mode) == "lagged") {
      finest.fill(Keys::innerTolerance, linearInnerTolerance);
    }
  }

  const Teuchos::ParameterList& list_;
  Options& options_;
  Method& top_;
  bool isSolver_ = options_.role() == Role::Solver;
  bool hasTree_ = list_.sublist(methodListName).numParams() > 0;
  std::string acceleration_ = word("acceleration");
  std::string mode_ = !isSolver_ && entry("mode").isDefault() ? automatic : word("mode");
  /// Whether the shorthands fix what goes with them, and so turn the automatic choice off.
  bool isImplied_ = false;
  /// Whether the splitting runs without multigrid.
  bool isAlone_ = false;
};

}  // namespace

bool isShorthand(const std::string& name) {
  const std::string prefix = "hss: ";
  const std::string key = name.rfind(prefix, 0) == 0 ? name.substr(prefix.size()) : "";
  return keyNamed(key) != nullptr || key == "splitting" || key == "coarse splitting" ||
         key == "acceleration";
}

void applyShorthands(const Teuchos::ParameterList& list, bool isDouble, Options& options) {
  const Shorthands edits(list, isDouble, options);
}

}  // namespace AsyncHSS::Details
