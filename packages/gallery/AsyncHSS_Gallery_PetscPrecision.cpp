// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_PetscPrecision.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <sstream>
#include <vector>

namespace AsyncHSS::Gallery {
namespace {

constexpr std::size_t maxSampled = 256;
constexpr std::size_t maxSeen = 1U << 20U;

struct FloatFormat {
  int exponentBits;
  int fractionBits;
  /// For each power of two between a number and the others. Doubles that are taken for
  /// __float128 lie 16 times as many apart.
  double spreadCost = 0;
};
constexpr FloatFormat binary32{8, 23};
constexpr FloatFormat binary64{11, 52};
constexpr FloatFormat binary128{15, 112, 0.6};

struct Number {
  /// Infinite or 0 beyond the range of a double.
  double value = 0;
  int exponent = 0;
  /// The bits of the fraction up to the last 1.
  int length = 0;
  bool isShortDecimal = false;
};

/// The real or the imaginary parts of a sample that are not zero.
using Part = std::vector<Number>;

int lengthOf(std::uint64_t bits) {
  int length = 0;
  for (; bits != 0; bits <<= 1U) {
    ++length;
  }
  return length;
}

/// The number begins at the highest bit of `high`.
void append(Part& part, FloatFormat format, std::uint64_t high, std::uint64_t low = 0) {
  if (high << 1U == 0 && low == 0) {
    return;
  }
  const std::uint64_t fraction = high << (1 + format.exponentBits);
  const int bias = (1 << (format.exponentBits - 1)) - 1;
  Number& number = part.emplace_back();
  number.exponent = static_cast<int>(high << 1U >> (64 - format.exponentBits)) - bias;
  number.length = low == 0 ? lengthOf(fraction) : 63 - format.exponentBits + lengthOf(low);
  number.value =
      std::ldexp((high >> 63U == 0 ? 1 : -1) * (1 + std::ldexp(fraction, -64)), number.exponent);
  char digits[32];
  std::snprintf(digits, sizeof digits, "%.3g", number.value);
  number.isShortDecimal =
      low == 0 && std::abs(std::strtod(digits, nullptr) - number.value) <
                      std::ldexp(1.0, number.exponent - format.fractionBits - 1);
}

/// A fraction is round in binary or in decimal, or it fills its own format or a narrower one.
double fractionCost(const Number& number, FloatFormat format) {
  double cost = std::min<double>(1.5 * number.length, format.fractionBits);
  for (const FloatFormat narrower : {binary32, binary64}) {
    if (number.length <= narrower.fractionBits) {
      cost = std::min(cost, narrower.fractionBits + 2.0);
    }
  }
  return number.isShortDecimal ? std::min(cost, 12.0) : cost;
}

double distanceCost(int exponent) {
  return std::log2(1 + std::abs(exponent));
}

/// The largest power of two of which all are multiples.
int unitOf(const Part& part) {
  int unit = std::numeric_limits<int>::max();
  for (const Number& number : part) {
    unit = std::min(unit, number.exponent - number.length);
  }
  return unit;
}

/// Roughly the bits that describe the numbers: with exponents near a common one, or as multiples
/// of one unit.
double costOf(Part part, FloatFormat format) {
  if (part.empty()) {
    return 0;
  }
  std::sort(part.begin(), part.end(),
            [](const Number& left, const Number& right) { return left.exponent < right.exponent; });
  const int middle = part[part.size() / 2].exponent;
  double floating = distanceCost(middle);
  for (const Number& number : part) {
    const int distance = std::abs(number.exponent - middle);
    floating += fractionCost(number, format) + distanceCost(distance) +
                format.spreadCost * std::min(distance, 12);
  }
  const auto count = static_cast<double>(part.size());
  const int unit = unitOf(part);
  const int width = part.back().exponent - unit + 1;
  const double fixed = width > 32 ? floating : distanceCost(unit) + 4 + count * width;
  return 2 * count + std::min(floating, fixed);
}

std::size_t countBeyond(const Part& part, int least, int most) {
  return std::count_if(part.begin(), part.end(), [&](const Number& number) {
    return number.exponent < least || number.exponent > most;
  });
}

/// The last bits of a longer fraction, taken for a number, have any exponent at all. Such a part is
/// huge as often as it is tiny, and true ones are only tiny.
double strayBitsCost(const Part& part, FloatFormat format) {
  constexpr int far = 100;
  constexpr int any = std::numeric_limits<int>::max();
  constexpr std::size_t many = 12;
  const std::size_t numHuge = countBeyond(part, -any, far);
  if (numHuge == 0 && part.size() >= many) {
    return -distanceCost(1 << format.exponentBits) * static_cast<double>(part.size());
  }
  return 32.0 * static_cast<double>(countBeyond(part, -far, far));
}

std::string shown(const Part& real, const Part& imaginary) {
  std::ostringstream text;
  text.precision(7);
  text << (real.empty() ? 0 : real[0].value);
  if (!imaginary.empty()) {
    text << std::showpos << imaginary[0].value << 'i';
  }
  return text.str();
}

/// Whole numbers, halves and quarters, or the points of an even grid.
bool arePlain(const Part& part) {
  double least = HUGE_VAL;
  double most = 0;
  for (const Number& number : part) {
    least = std::min(least, std::abs(number.value));
    most = std::max(most, std::abs(number.value));
  }
  const int unit = unitOf(part);
  return (unit >= -2 && most < 1e12) ||
         (part.size() > 6 && std::ldexp(most - least, -unit) < static_cast<double>(part.size()));
}

/// A sample in both ways.
struct Readings {
  void add(bool isComplex, std::uint64_t first, std::uint64_t second) {
    append(real, binary64, first);
    if (isComplex) {
      append(imaginary, binary64, second);
      append(otherReal, binary128, first, second);
    } else {
      append(otherReal, binary32, first >> 32U << 32U);
      append(otherImaginary, binary32, first << 32U);
    }
  }

  /// Whether the other precision gives numbers of an ordinary size, and doubles no plain ones.
  bool mayBeOther(bool isComplex) const {
    const int range = isComplex ? 128 : 48;
    const std::size_t numOdd =
        countBeyond(otherReal, -range, range) + countBeyond(otherImaginary, -range, range);
    return 8 * numOdd <= otherReal.size() && !(arePlain(real) && arePlain(imaginary));
  }

  /// By how many bits the other precision is shorter, beyond what chance explains.
  double saving(bool isComplex) const {
    const double margin = 0.5 * std::max(0.0, static_cast<double>(real.size()) - 2);
    if (isComplex) {
      return costOf(real, binary64) + costOf(imaginary, binary64) +
             strayBitsCost(imaginary, binary64) - costOf(otherReal, binary128) - margin;
    }
    // A few doubles that are not round often pass for singles.
    const bool areRound = std::all_of(real.begin(), real.end(),
                                      [](const Number& number) { return number.length <= 8; });
    const double chance = (areRound ? 0 : 3) + (otherImaginary.empty() ? 0 : 13);
    return costOf(real, binary64) - costOf(otherReal, binary32) - costOf(otherImaginary, binary32) -
           margin - chance;
  }

  Part real;
  Part imaginary;
  Part otherReal;
  Part otherImaginary;
};

}  // namespace

bool PrecisionSample::isFull() const {
  return values_.size() >= maxSampled || numSeen_ >= maxSeen;
}

void PrecisionSample::add(std::uint64_t real, std::uint64_t imaginary) {
  if ((real | imaginary) << 1U != 0) {
    ++numSeen_;
    // Signs tell nothing either.
    values_.try_emplace({real << 1U >> 24U, imaginary << 1U >> 53U}, real, imaginary);
  }
}

PrecisionSample::Doubt PrecisionSample::doubt() const {
  Readings all;
  Readings round;
  for (const auto& [leading, bits] : values_) {
    all.add(isComplex_, bits.first, bits.second);
    if (lengthOf(bits.first) <= 20 && bits.second == 0) {
      round.add(isComplex_, bits.first, 0);
    }
  }
  const double saving = all.saving(isComplex_);
  // Most files hold real doubles, and a constant such as 2^-7 is common among them.
  const bool isGrave = saving > (isComplex_ ? 2.5 : 3);
  if (!all.mayBeOther(isComplex_) ||
      !(isGrave || saving > 2 || (round.mayBeOther(isComplex_) && round.saving(isComplex_) > 2))) {
    return {};
  }
  Readings one;
  one.add(isComplex_, values_.begin()->second.first, values_.begin()->second.second);
  return {isGrave, std::string("its values look like ") +
                       (isComplex_ ? "real __float128 numbers, which are as long as complex doubles"
                                   : "complex singles, which are as long as real doubles") +
                       ": one is " + shown(one.otherReal, one.otherImaginary) + ", or else " +
                       shown(one.real, one.imaginary)};
}

}  // namespace AsyncHSS::Gallery
