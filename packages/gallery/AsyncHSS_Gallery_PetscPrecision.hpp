// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_GALLERY_PETSCPRECISION_HPP
#define ASYNCHSS_GALLERY_PETSCPRECISION_HPP

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <utility>

namespace AsyncHSS::Gallery {

/// PETSc does not record its precision. A complex single has as many bytes as a real double, and a
/// real __float128 as many as a complex double. But read in the wrong way, values look unlike those
/// of a real problem: 1 becomes 1.9375 or 0.0078125, and the last bits of 1/3 become 1e103. This
/// asks in which way a sample of them is shorter to describe.
class PrecisionSample {
 public:
  explicit PrecisionSample(bool isComplex) : isComplex_(isComplex) {}

  bool isFull() const;
  /// The bits of a value that is taken for double precision.
  void add(std::uint64_t real, std::uint64_t imaginary);

  struct Doubt {
    /// Otherwise the values are ordinary in both ways.
    bool isGrave = false;
    /// Empty if nothing speaks against double precision.
    std::string cause;
  };
  Doubt doubt() const;

 private:
  using Bits = std::pair<std::uint64_t, std::uint64_t>;

  bool isComplex_;
  std::size_t numSeen_ = 0;
  /// By their leading bits, since a value that recurs with other rounding errors tells nothing new.
  std::map<Bits, Bits> values_;
};

}  // namespace AsyncHSS::Gallery

#endif
