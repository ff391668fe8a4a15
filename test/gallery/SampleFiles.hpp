// SPDX-License-Identifier: BSD-3-Clause
#ifndef SAMPLEFILES_HPP
#define SAMPLEFILES_HPP

#include "AsyncHSS_Details_Collective.hpp"
#include "ScratchFile.hpp"

#include <cstdint>
#include <cstring>

/// \file
/// What the tests of the formats share. Files from SciPy and NumPy are tried in test/driver.

namespace AsyncHSS::Test {

using namespace std::string_literals;
using FaultyFiles = std::vector<std::pair<std::string, std::string>>;

/// What most sample files hold. It differs from its transpose.
inline const Dense<Complex> realSample{{4, -1.5, 0}, {0, 5, 1}, {2, 0, -8}};
inline const Dense<Complex> complexSample{{{1, 2}, {0, -3}}, {{7, 0}, {4, 0.5}}};

/// A vector in each row of the result.
inline Dense<Complex> vectorsAt(const std::string& path, FileRole role = FileRole::RightHandSide) {
  FileReader reader(world(), path, role);
  const auto X = reader.readVectors<Complex>(evenMap(reader.shape().numRows));
  Dense<Complex> vectors(X->getNumVectors());
  for (std::size_t j = 0; j < vectors.size(); ++j) {
    vectors[j] = gather(*X, static_cast<int>(j));
  }
  return vectors;
}

inline Dense<Complex> vectorsIn(const std::string& text, FileRole role = FileRole::RightHandSide) {
  return vectorsAt(ScratchFile(text).path, role);
}

/// Rank 0's, on all ranks.
inline std::string warningsAbout(const std::string& text, FileRole role = FileRole::Matrix) {
  const ScratchFile file(text);
  FileReader reader(world(), file.path, role);
  if (role == FileRole::Matrix) {
    reader.readMatrix<Complex>();
  } else {
    reader.readVectors<double>(evenMap(reader.shape().numRows));
  }
  std::string all;
  for (const std::string& warning : reader.warnings()) {
    all += warning;
  }
  Details::broadcast(*world(), 0, all);
  return all;
}

inline std::string withAll(std::string text, const std::string& old, const std::string& fresh) {
  for (auto at = text.find(old); at != std::string::npos; at = text.find(old, at + fresh.size())) {
    text.replace(at, old.size(), fresh);
  }
  return text;
}

/// The text as it is, and as editors and spreadsheets save it.
inline std::vector<std::string> savedForms(const std::string& text) {
  return {text,
          "\xEF\xBB\xBF" + withAll(text, "\n", "\r\n"),
          '\n' + withAll(text, "\n", "\n\n"),
          withAll(text, " ", "\t"),
          withAll(text, " ", ";"),
          withAll(withAll(text, " ", ";"), ".", ",")};
}

inline std::string boeingFile(const std::string& type, const std::string& formats,
                              const std::string& blocks, bool hasVectors = false) {
  return "A title KEY\n 9 1 1 1" + std::string(hasVectors ? " 6\n" : "\n") + type + '\n' + formats +
         '\n' + blocks;
}

inline const std::string boeingPattern = "1 3 5 7\n1 3 1 2 2 3\n";
inline const std::string boeingValues = "4.0 2.0 -1.5\n5.0 1.0 -8.0\n";

inline std::string boeingSample(const std::string& blocks, const std::string& format = "(3E15.8)") {
  return boeingFile("RUA 3 3 6 0", "(16I5) (16I5) " + format, blocks);
}

inline std::string boeingSystem(const std::string& vectorsLine, const std::string& vectors) {
  return boeingFile("RUA 3 3 6 0", "(16I5) (16I5) (3E15.8) (3E15.8)",
                    vectorsLine + '\n' + boeingPattern + boeingValues + vectors, true);
}

/// Builds a file as MatView and VecView write it.
class PetscBytes {
 public:
  explicit PetscBytes(int integerBytes = 4) : integerBytes_(integerBytes) {}

  PetscBytes& integers(const std::vector<long long>& numbers) {
    for (const long long number : numbers) {
      append(number, integerBytes_);
    }
    return *this;
  }

  PetscBytes& reals(const std::vector<double>& numbers) {
    for (const double number : numbers) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &number, sizeof bits);
      append(bits, sizeof bits);
    }
    return *this;
  }

  PetscBytes& singles(const std::vector<float>& numbers) {
    for (const float number : numbers) {
      std::uint32_t bits = 0;
      std::memcpy(&bits, &number, sizeof bits);
      append(bits, sizeof bits);
    }
    return *this;
  }

  PetscBytes& words(const std::vector<std::uint64_t>& all) {
    for (const std::uint64_t bits : all) {
      append(bits, sizeof bits);
    }
    return *this;
  }

  PetscBytes& matrix(const std::vector<long long>& layout) {
    return integers({1211216}).integers(layout);
  }
  PetscBytes& vector(long long size) { return integers({1211214, size}); }
  PetscBytes& sample() {
    return matrix({3, 3, 6, 2, 2, 2, 0, 1, 1, 2, 0, 2}).reals({4, -1.5, 5, 1, 2, -8});
  }

  const std::string& text() const { return text_; }

 private:
  void append(std::uint64_t bits, int numBytes) {
    for (int k = numBytes - 1; k >= 0; --k) {
      text_ += static_cast<char>(bits >> 8 * k);
    }
  }

  int integerBytes_;
  std::string text_;
};

}  // namespace AsyncHSS::Test

#endif
