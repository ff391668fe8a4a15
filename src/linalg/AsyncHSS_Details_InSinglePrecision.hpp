// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_DETAILS_INSINGLEPRECISION_HPP
#define ASYNCHSS_DETAILS_INSINGLEPRECISION_HPP

#include "AsyncHSS_Details_Precision.hpp"
#include "AsyncHSS_Details_Preconditioner.hpp"

#include <memory>

namespace AsyncHSS::Details {

/// to = factor * from, in all positions.
template <class To, class From, class Device>
void convertVectors(const Vectors<From, Device>& from, double factor,
                    const Vectors<To, Device>& to) {
  static const std::string label = "AsyncHSS::convert";
  const auto* const source = asReals(from.data());
  auto* const target = asReals(to.data());
  Kokkos::parallel_for(
      label, Kokkos::RangePolicy<typename Device::execution_space>(0, partsOf<To> * to.size()),
      KOKKOS_LAMBDA(std::size_t k) { target[k] = static_cast<RealOf<To>>(factor * source[k]); });
}

/// A preconditioner in single precision for vectors in double, whose entries must be in its range.
template <class T, class Device>
class InSinglePrecision final : public Preconditioner<T, Device> {
 public:
  using Vector = Vectors<T, Device>;

  /// \param factor The other one is for that multiple of the matrix.
  InSinglePrecision(std::shared_ptr<Preconditioner<Single<T>, Device>> other, double factor)
      : other_(std::move(other)), factor_(factor) {}

  void apply(const Vector& b, const Vector& x, Guess guess) override {
    inSingle(&Other::apply, b, x, guess);
  }

  void applyTransposed(const Vector& b, const Vector& x, Guess guess) override {
    inSingle(&Other::applyTransposed, b, x, guess);
  }

  bool update() override { return other_->update(); }
  int numIterations() const override { return other_->numIterations(); }
  Description describe() const override { return other_->describe(); }

 private:
  using Other = Preconditioner<Single<T>, Device>;

  template <class Member>
  void inSingle(Member member, const Vector& b, const Vector& x, Guess guess) {
    convertVectors(b, 1, shapedLike(b, b_));
    shapedLike(x, x_);
    if (guess == Guess::Given) {
      convertVectors(x, 1 / factor_, x_);
    }
    (other_.get()->*member)(b_, x_, guess);
    convertVectors(x_, factor_, x);
  }

  std::shared_ptr<Preconditioner<Single<T>, Device>> other_;
  double factor_;
  Vectors<Single<T>, Device> b_;
  Vectors<Single<T>, Device> x_;
};

}  // namespace AsyncHSS::Details

#endif
