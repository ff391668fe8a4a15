// SPDX-License-Identifier: BSD-3-Clause
// PETSc's binary files.
#include "SampleFiles.hpp"

namespace AsyncHSS::Test {
namespace {

TEUCHOS_UNIT_TEST(Gallery, PetscFilesOfAnyBuildAreRead) {
  for (const int integerBytes : {4, 8}) {
    PetscBytes real(integerBytes);
    TEST_EQUAL(distance(readText(real.sample().text()), realSample), 0);
    TEST_EQUAL(distance(readText(real.vector(3).reals({1, 2, 3}).text()), realSample), 0);
    TEST_EQUAL(distance(vectorsIn(real.text()), {{1, 2, 3}}), 0);
    TEST_REFUSED(vectorsIn(real.text(), FileRole::Guess), "no second vector as the guess");
    real.vector(3).reals({4, 5, 6});
    TEST_EQUAL(distance(vectorsIn(real.text()), {{1, 2, 3}}), 0);
    TEST_EQUAL(distance(vectorsIn(real.text(), FileRole::Guess), {{4, 5, 6}}), 0);

    PetscBytes complex(integerBytes);
    complex.matrix({2, 2, 4, 2, 2, 0, 1, 0, 1}).reals({1, 2, 0, -3, 7, 0, 4, 0.5});
    TEST_EQUAL(distance(readText(complex.text()), complexSample), 0);
    TEST_EQUAL(distance(readText(complex.vector(2).reals({1, 2, 3, 4}).text()), complexSample), 0);
    TEST_EQUAL(distance(vectorsIn(complex.text()), {{Complex(1, 2), Complex(3, 4)}}), 0);

    const auto dense = PetscBytes(integerBytes).matrix({3, 2, -1}).reals({1, 4, 2, 5, 3, 6});
    TEST_EQUAL(distance(vectorsIn(dense.text()), {{1, 2, 3}, {4, 5, 6}}), 0);
  }
}

TEUCHOS_UNIT_TEST(Gallery, PetscFaultsNameTheCause) {
  const std::string whole = PetscBytes().sample().text();
  const FaultyFiles cases{{whole.substr(0, 10), "truncated: it ends after 10 bytes"},
                          {whole.substr(0, whole.size() - 8), "The file is truncated"},
                          {whole.substr(0, whole.size() - 24), "not built for double precision"},
                          {PetscBytes().vector(1).reals({1}).text(), "but no matrix"},
                          {PetscBytes().matrix({-3, 3, 6}).text(), "no valid sizes"},
                          {PetscBytes(8).matrix({1LL << 40, 1LL << 40, -1}).text(), "too large"},
                          {PetscBytes().matrix({2, 2, 2, 1, 2, 0, 1}).reals({1, 1}).text(),
                           "2 in row 2, the rows do not add up"},
                          {PetscBytes().matrix({2, 2, 2, 1, 1, 0, 2}).reals({1, 1}).text(),
                           "in row 2, the column index 2 is outside 0 to 1"}};
  for (const auto& fault : cases) {
    TEST_REFUSED(readText(fault.first), fault.second);
  }
}

// The bits are those of IEEE 754's binary128.
TEUCHOS_UNIT_TEST(Gallery, PetscValuesOfAnotherPrecisionAreRefused) {
  const std::uint64_t one = 0x3FFF000000000000;
  const std::uint64_t minusOne = 0xBFFF000000000000;
  const std::uint64_t four = 0x4001000000000000;
  for (const int integerBytes : {4, 8}) {
    const auto matrix = [&] { return PetscBytes(integerBytes).matrix({2, 2, 3, 2, 1, 0, 1, 1}); };
    const auto vector = [&](int size) { return PetscBytes(integerBytes).vector(size); };
    TEST_REFUSED(readText(matrix().words({four, 0, minusOne, 0, four, 0}).text()), "__float128");
    TEST_REFUSED(readText(matrix().singles({4, 0, -1, 0, 4, 0}).text()), "complex singles");
    const FaultyFiles cases{
        {vector(2).words({one, 0, one, 0}).text(), "one is 1, or else 1.9375"},
        {vector(1).words({0x3FFD555555555555, 0x5555555555555555}).text(), "one is 0.3333333,"},
        // The double 0.1, widened.
        {vector(1).words({0x3FFB999999999999, 0xA000000000000000}).text(), "one is 0.1,"},
        {vector(1).words({one, 0, one, 0}).text(), "not built for double precision"},
        {vector(2).singles({1, 1, 1, 1}).text(), "one is 1+1i,"},
        {vector(2).singles({0.1F, 0.02F, -0.7F, 0.3F}).text(), "complex singles"},
        {matrix().singles({4, 0, -1, 0, 4, 0}).vector(2).singles({1, 0, 1, 0}).text(),
         "complex singles"}};
    for (const auto& fault : cases) {
      TEST_REFUSED(vectorsIn(fault.first), fault.second);
    }
    // The vector is as long as the second half of the matrix's values would be.
    const int size = 4 - integerBytes / 2;
    auto real = PetscBytes(integerBytes).matrix({2, 2, -1}).singles({4, -1, -1, 4});
    TEST_REFUSED(readText(real.vector(size).singles(std::vector<float>(size, 1)).text()),
                 "not built for double precision");
  }
}

TEUCHOS_UNIT_TEST(Gallery, PetscDoublesAreNotTakenForAnotherPrecision) {
  std::vector<std::vector<double>> samples{{1},       {2},        {3},      {0.5},           {0.1},
                                           {2, -1},   {4, -1},    {6, -1},  {1, 2, 3},       {M_PI},
                                           {1e30, 4}, {1.5, 2.5}, {1e-300}, {1, 4096, -1024}};
  for (const auto& term :
       {+[](double k) { return k; }, +[](double k) { return 2 + k / 128; },
        +[](double k) { return std::sin(k); }, +[](double k) { return std::exp(-k * k / 20); }}) {
    auto& sample = samples.emplace_back();
    for (int k = 1; k <= 100; ++k) {
      sample.push_back(term(k));
    }
  }
  for (const auto& sample : samples) {
    const auto size = static_cast<long long>(sample.size());
    const std::string real = PetscBytes().vector(size).reals(sample).text();
    TEST_EQUAL(warningsAbout(real, FileRole::RightHandSide), "");
    for (const Complex factor : {Complex(1), Complex(0, 1), Complex(1, -0.02)}) {
      auto complex = PetscBytes().vector(size);
      std::vector<Complex> expected;
      for (const double value : sample) {
        expected.push_back(factor * value);
        complex.reals({expected.back().real(), expected.back().imag()});
      }
      TEST_ASSERT(vectorsIn(complex.text())[0] == expected);
    }
  }
  // These have the bits of a __float128 1, and of a complex single 1.
  const ScratchFile named(PetscBytes().vector(1).reals({1.9375, 0}).text(), "-float64");
  TEST_EQUAL(distance(vectorsAt(named.path), {{1.9375}}), 0);
  const std::string power = PetscBytes().vector(1).reals({1.0 / 128}).text();
  TEST_EQUAL(distance(vectorsIn(power), {{1.0 / 128}}), 0);
  TEST_ASSERT(contains(warningsAbout(power, FileRole::RightHandSide), "or else 0.0078125", out));
}

}  // namespace
}  // namespace AsyncHSS::Test
