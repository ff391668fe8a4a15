// SPDX-License-Identifier: BSD-3-Clause
// The formats besides Matrix Market. Files from SciPy and NumPy are tried in test/driver.
#include "AsyncHSS_Details_Collective.hpp"
#include "ScratchFile.hpp"

#include <cstdint>
#include <cstring>

namespace AsyncHSS::Test {
namespace {

using namespace std::string_literals;
using FaultyFiles = std::vector<std::pair<std::string, std::string>>;

/// What most files below hold. It differs from its transpose.
const Dense<Complex> realSample{{4, -1.5, 0}, {0, 5, 1}, {2, 0, -8}};
const Dense<Complex> complexSample{{{1, 2}, {0, -3}}, {{7, 0}, {4, 0.5}}};

/// A vector in each row of the result.
Dense<Complex> vectorsAt(const std::string& path, FileRole role = FileRole::RightHandSide) {
  FileReader reader(world(), path, role);
  const auto X = reader.readVectors<Complex>(evenMap(reader.shape().numRows));
  Dense<Complex> vectors(X->getNumVectors());
  for (std::size_t j = 0; j < vectors.size(); ++j) {
    vectors[j] = gather(*X, static_cast<int>(j));
  }
  return vectors;
}

Dense<Complex> vectorsIn(const std::string& text, FileRole role = FileRole::RightHandSide) {
  return vectorsAt(ScratchFile(text).path, role);
}

/// Rank 0's, on all ranks.
std::string warningsAbout(const std::string& text, FileRole role = FileRole::Matrix) {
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

std::string withAll(std::string text, const std::string& old, const std::string& fresh) {
  for (auto at = text.find(old); at != std::string::npos; at = text.find(old, at + fresh.size())) {
    text.replace(at, old.size(), fresh);
  }
  return text;
}

/// The text as it is, and as editors and spreadsheets save it.
std::vector<std::string> savedForms(const std::string& text) {
  return {text,
          "\xEF\xBB\xBF" + withAll(text, "\n", "\r\n"),
          '\n' + withAll(text, "\n", "\n\n"),
          withAll(text, " ", "\t"),
          withAll(text, " ", ";"),
          withAll(withAll(text, " ", ";"), ".", ",")};
}

// Harwell-Boeing

std::string boeingFile(const std::string& type, const std::string& formats,
                       const std::string& blocks, bool hasVectors = false) {
  return "A title KEY\n 9 1 1 1" + std::string(hasVectors ? " 6\n" : "\n") + type + '\n' + formats +
         '\n' + blocks;
}

const std::string boeingPattern = "1 3 5 7\n1 3 1 2 2 3\n";
const std::string boeingValues = "4.0 2.0 -1.5\n5.0 1.0 -8.0\n";

std::string boeingSample(const std::string& blocks, const std::string& format = "(3E15.8)") {
  return boeingFile("RUA 3 3 6 0", "(16I5) (16I5) " + format, blocks);
}

std::string boeingSystem(const std::string& vectorsLine, const std::string& vectors) {
  return boeingFile("RUA 3 3 6 0", "(16I5) (16I5) (3E15.8) (3E15.8)",
                    vectorsLine + '\n' + boeingPattern + boeingValues + vectors, true);
}

TEUCHOS_UNIT_TEST(Gallery, BoeingFilesAreReadInAnyFortranFormat) {
  auto files = savedForms(boeingSample(boeingPattern + boeingValues));
  files.push_back(boeingFile("rua 3 3 6", "(4i1)(6I1)(1P,3D10.3)",
                             "1357\n131223\n 4.000D+00 2.000D+00-1.500D+00\n"
                             " 5.000D+00 1.000D+00-8.000D+00\n"));
  files.push_back(boeingSample(
      boeingPattern + ".4000E+01.2000E+01-.150E+01\n.5000E 01.1000+001-.800E 01\n", "(3E9.4)"));
  files.push_back(boeingSample(boeingPattern + "4 2 -1.5 5 1 -8\n", "(6(1X,F4.0))"));
  for (const std::string& text : files) {
    TEST_EQUAL(distance(readText(text), realSample), 0);
  }
}

TEUCHOS_UNIT_TEST(Gallery, BoeingTypesAreExpanded) {
  const auto read = [](const std::string& type, const std::string& blocks) {
    return readText(boeingFile(type, "(9I3) (9I3) (9F5.0)", blocks));
  };
  const Complex z(2, 3);
  TEST_EQUAL(distance(read("CUA 2 2 4", "1 3 5\n1 2 1 2\n1 2 7 0 0 -3 4 .5\n"), complexSample), 0);
  TEST_EQUAL(distance(read("CHA 2 2 2", "1 3 3\n1 2\n1 0 2 3\n"), {{1, std::conj(z)}, {z, 0}}), 0);
  TEST_EQUAL(distance(read("CSA 2 2 2", "1 3 3\n1 2\n1 0 2 3\n"), {{1, z}, {z, 0}}), 0);
  TEST_EQUAL(distance(read("IZA 2 2 1", "1 2 2\n2\n7\n"), {{0, -7}, {7, 0}}), 0);
  TEST_EQUAL(distance(read("PSA 2 2 2", "1 3 3\n1 2\n"), {{1, 1}, {1, 0}}), 0);
}

TEUCHOS_UNIT_TEST(Gallery, BoeingFilesBringTheirVectors) {
  TEST_EQUAL(
      distance(vectorsIn(boeingSystem("F 2 0", "1. 2. 3. 4.\n5. 6.\n")), {{1, 2, 3}, {4, 5, 6}}),
      0);
  const std::string full = boeingSystem("FGX 1 0", "1. 2. 3.\n.1 .2 .3\n9. 9. 9.\n");
  TEST_EQUAL(distance(readText(full), realSample), 0);
  TEST_EQUAL(distance(vectorsIn(full), {{1, 2, 3}}), 0);
  TEST_EQUAL(distance(vectorsIn(full, FileRole::Guess), {{.1, .2, .3}}), 0);

  const std::string unordered = boeingSystem("FG 2", "1. 2. 3.\n4. 5. 6.\n7. 8. 9.\n1. 1. 1.\n");
  TEST_EQUAL(distance(readText(unordered), realSample), 0);
  TEST_REFUSED(vectorsIn(unordered), "line 5: writers differ on the order");

  const std::string sparse = boeingSystem("MG 2 3", "1 2 4\n2 1 3\n7. 8. 9.\n1. 2. 3. 4. 5. 6.\n");
  TEST_EQUAL(distance(vectorsIn(sparse), {{0, 7, 0}, {8, 0, 9}}), 0);
  TEST_EQUAL(distance(vectorsIn(sparse, FileRole::Guess), {{1, 2, 3}, {4, 5, 6}}), 0);

  const std::string withSolution = boeingSystem("F X 1", "1. 2. 3.\n9. 9. 9.\n");
  TEST_EQUAL(distance(vectorsIn(withSolution), {{1, 2, 3}}), 0);
  TEST_REFUSED(vectorsIn(withSolution, FileRole::Guess),
               "line 5: the header announces a matrix, but no guess");
  TEST_REFUSED(vectorsIn(boeingSample(boeingPattern + boeingValues)), "no right-hand side");
}

TEUCHOS_UNIT_TEST(Gallery, BoeingFaultsNameTheLineAndTheCause) {
  const std::string formats = "(9I3) (9I3) (9F5.0)";
  const FaultyFiles cases{
      {boeingFile("RSE 3 2 6 9", formats, ""), "line 3: the type \"RSE\" holds element matrices"},
      {boeingFile("QUA 3 3 6 0", formats, ""), "its values in another file"},
      {boeingFile("RSA 3 2 6 0", formats, ""), "line 3: a matrix with a symmetry must be square"},
      {boeingFile("RUA 3 3 1000000000000000", formats, ""), "entries would need at least"},
      {boeingFile("RUA 3 3 6", "(9I3) (9I3)", ""), "line 4: the header needs 3 Fortran formats"},
      {boeingSample("", "(3A8)"), "line 4: \"(3a8)\" is no Fortran format"},
      {boeingSystem("1 0", ""), "line 5: the header needs the type and the number"},
      {boeingSample("0 2 4 6\n1 3 1 2 2 3\n" + boeingValues), "line 5: the column pointer 0"},
      {boeingSample("1 5 3 7\n1 3 1 2 2 3\n" + boeingValues), "pointer 3 is outside 5 to 7"},
      {boeingSample("1 3 5 6\n1 3 1 2 2 3\n" + boeingValues), "pointer 6 is outside 7 to 7"},
      {boeingSample("1 3 5 7 7\n1 3 1 2 2 3\n" + boeingValues), "line 5: there are more column"},
      {boeingSample("1 3 5 7\n1 4 1 2 2 3\n" + boeingValues), "line 6: the row index 4"},
      {boeingSample(boeingPattern + "4.0 2.0\n"), "line 7: the file is truncated"},
      {boeingSample(boeingPattern + boeingValues + "1.0\n"), "line 9: the file goes on"},
      {boeingSample(boeingPattern + "4.0 2.x\n"), "line 7: \"2.x\" is no number"},
      {boeingSample(boeingPattern + "4\n"), "line 7: by its format Fortran would scale \"4\""},
      {boeingSample(boeingPattern + boeingValues, "(1P3F9.2)"), "would scale \"4.0\""},
      {boeingFile("RSA 3 3 6", formats, boeingPattern + boeingValues), "both sides"}};
  for (const auto& fault : cases) {
    TEST_REFUSED(readText(fault.first), fault.second);
  }
}

// PETSc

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

// hypre

TEUCHOS_UNIT_TEST(Gallery, HypreFilesOfAllRanksAreJoined) {
  const ScratchFile idleRank("2 1 2 1\n", ".00001");
  const ScratchFile lastRank("2 2 2 2\n2 2 -8.0e+00\n2 0 2.0e+00\n", ".00002");
  for (const std::string& text : savedForms("0 1 0 1\n0 0 4.0\n0 1 -1.5\n1 1 5.0\n1 2 1.0\n")) {
    const ScratchFile firstRank(text, ".00000");
    for (const std::string& name : {ScratchFile::stem(), firstRank.path, idleRank.path}) {
      TEST_EQUAL(distance(readFile(name), realSample), 0);
    }
  }
  TEST_EQUAL(
      distance(readText("1 2 1 2\n1 1 1.0 , 2.0\n1 2 0.0 , -3.0\n2 2 4.0 , 0.5\n2 1 7.0 , 0.0\n"),
               complexSample),
      0);
}

TEUCHOS_UNIT_TEST(Gallery, HypreVectorsAreJoined) {
  TEST_EQUAL(distance(vectorsIn("0 2\n0 1.5\n1 2.5\n2 3.5\n"), {{1.5, 2.5, 3.5}}), 0);
  const ScratchFile first("1 2\n1 1.5\n2 2.5\n", ".00000");
  const auto readWith = [&](const std::string& second) {
    const ScratchFile file(second, ".00001");
    return vectorsAt(first.path);
  };
  TEST_EQUAL(distance(readWith("3 3\n3 3.5\n"), {{1.5, 2.5, 3.5}}), 0);
  TEST_REFUSED(readWith("3 4\n3 3.5\n"), ".00001, line 2: the range calls for 2 entries");
  TEST_REFUSED(readWith("3 3\n4 3.5\n"), ".00001, line 2: the index 3 should be next");
}

TEUCHOS_UNIT_TEST(Gallery, HypreFilesThatDoNotFitTogetherAreRefused) {
  const std::string text = "0 0 0 0\n0 0 4.0\n0 1 1.0\n";
  TEST_REFUSED(readText(text), "need their names from hypre");
  const ScratchFile first(text, ".00000");
  TEST_REFUSED(readFile(first.path), ".00001 may be missing");
  const FaultyFiles cases{
      {"5 9 5 9\n",
       ".00001, line 1: this range starts at 5, but that of the rank before ends at 0"},
      {"1 1 4.0\n", ".00001, line 1: hypre's files begin with 4 whole numbers"},
      {"1 1 1 1\n1 1\n", ".00001, line 2: an entry needs two indices and a value"},
      {"1 2000000 1 2000000\n1 1 4.0\n", "row 3 is empty"}};
  for (const auto& fault : cases) {
    const ScratchFile second(fault.first, ".00001");
    TEST_REFUSED(readFile(first.path), fault.second);
  }
}

// Triplets and columns

const std::string sampleTriplets = "1 1 4\n3 1 2\n1 2 -1.5\n2 2 5\n2 3 1\n3 3 -8\n";

TEUCHOS_UNIT_TEST(Gallery, TripletsShowTheirSizeAndBase) {
  auto files = savedForms(sampleTriplets);
  files.insert(
      files.end(),
      {"0 0 4\n2 0 2\n0 1 -1.5\n1 1 5\n1 2 1\n2 2 -8\n",
       "row,col,value\n" + withAll(sampleTriplets, " ", ","),
       "% From MATLAB\n3 3 0\n" + withAll(sampleTriplets, "1 1 4", " 1.0e+00 1.0e+00 4.0e+00"),
       "# i j v\n" + withAll(sampleTriplets, "2 2 5", "2 2 2 # twice\n2 2 3")});
  for (const std::string& text : files) {
    TEST_EQUAL(distance(readText(text), realSample), 0);
  }
  for (const char* text : {"1 1 1 2\n2 1 7 0\n1 2 0 -3\n2 2 4 0.5\n",
                           "1+0i,1+0i,1+2i\n2,1,7\n1,2,-3i\n2,2,4e0+5e-1i\n"}) {
    TEST_EQUAL(distance(readText(text), complexSample), 0);
  }
}

TEUCHOS_UNIT_TEST(Gallery, TripletsThatAreFaultyOrAmbiguousAreRefused) {
  const FaultyFiles cases{
      {"3 3 6\n" + sampleTriplets, "line 1: this may be an entry, or the sizes"},
      {"1 1 4.0\n0 1 4\n", "line 2: indices may count from 0 or from 1: there is a row 0"},
      {"col row value\n" + sampleTriplets, "not in the order row, column, value"},
      {"1 1\n2 2\n", "line 1: this is no Matrix Market file, nor in another known format"},
      {"l 1 4\n2 2 1\n", "line 1: \"l\" is no row index"},
      {"1 1 4\n2 2\n", "line 2: the first row has 3 numbers, but this one has 2"},
      {"1 1 4\n2 -2 1\n", "line 2: the column index -2"},
      {"1 1 4\n2 2 1,250\n", "line 2: the comma may mark decimals or thousands"},
      {"4 4 2\n1 1 4\n2 2 1\n", "line 1: this may be an entry, or the sizes"},
      {"1 1 4\n1e9 1e9 1\n", "row 2 is empty"},
      {"1 1 4\n1 2 1\n", "not square"},
      {"1 1 4\n1e15 1e15 1\n", "rows are too many"}};
  for (const auto& fault : cases) {
    TEST_REFUSED(readText(fault.first), fault.second);
  }
}

TEUCHOS_UNIT_TEST(Gallery, ColumnsAreReadAsTheyAreSaved) {
  for (const char* text :
       {"1.5\n-2\n30", "b\n1.5\n-2\n30\n", "1,5\n-2\n30\n", "Load\n1,5\n-2,0\n30,0\n",
        "\"1,5\"\n\"-2,0\"\n\"30,0\"\n", ",0\n0,1.5\n1,-2\n2,30\n",
        "\"\",\"x\"\n\"1\",1.5\n\"2\",-2\n\"3\",30\n", "Index b\n1 1.5\n2 -2\n3 30\n"}) {
    TEST_EQUAL(distance(vectorsIn(text), {{1.5, -2, 30}}), 0);
  }
  auto files = savedForms("first second\n1.5 4\n-2 5\n30 6\n");
  files.insert(files.end(),
               {"# a,b\n1.5,4\n-2,5\n30,6\n",
                "Loads of pump 2\n\n\"Load, kN\",Other load\n1.5, 4,\n,,\n-2, 5,\n30, 6,\n",
                "a,b\n\"1,5\",4\n-2,5\n30,6\n"});
  for (const std::string& text : files) {
    TEST_EQUAL(distance(vectorsIn(text), {{1.5, -2, 30}, {4, 5, 6}}), 0);
  }
  TEST_EQUAL(distance(vectorsIn("a,b\n7,5\n2,0\n"), {{7, 2}, {5, 0}}), 0);
  for (const char* text :
       {" (1e+00+2e+00j)\n (0+-3e-00j)\n", "1+2i\n-3i\n", "Re(b),Im(b)\n1,2\n0,-3\n"}) {
    TEST_EQUAL(distance(vectorsIn(text), {{Complex(1, 2), Complex(0, -3)}}), 0);
  }
}

TEUCHOS_UNIT_TEST(Gallery, ColumnsThatAreFaultyOrAmbiguousAreRefused) {
  const FaultyFiles cases{
      {"7,5\n2,0\n", "line 1: the comma may separate columns, or be part of a number"},
      {"1,250.5\n3,000,000\n", "line 1: the comma may separate columns"},
      {"1 1.5\n2 2.5\n", "line 1: the first column may be a vector, or the numbers of the rows"},
      {",b\n1,1.5\n0,2.5\n", "line 3: by its heading the first column numbers the rows"},
      {"1.5 2\n2.5 3\n", "two columns may be two vectors, or the parts of a complex one"},
      {"1.5,,2\n,2.5,3\n", "line 1: a cell is empty"},
      {"5 250;2 500\n", "line 1: a cell has a blank in it"},
      {"a,b\nn/a,2.5\n3.5,4\n", "line 2: \"n/a\" is no number"},
      {"a,b\n,2.5\n3.5,4\n", "line 2: a cell is empty"},
      {"a,b\n1.5,\n3.5,4\n", "line 2: a cell is empty"},
      {"a,b\n1.5,\n3 500,\n", "line 3: this row has more numbers"},
      {"a\tb\tc\n1.5\t\t2\n3.5\t4\t\n", "line 3: a cell is empty"},
      {"a,,c\n1.5,,2\n", "line 2: a cell is empty"},
      {",2\n3,4\n", "If that heading is a row, write 0 in its empty cell"},
      {"1,5;1.400,25\n", "line 1: \"1.400,25\" is no number"},
      {"1.400,25\n2.500,75\n", "line 1: the comma may separate columns"},
      {"1.5\n#N/A\n", "line 2: \"#N/A\" is no number"},
      {"1.5\n2.5\nTotal 4\n", "line 3: the first row has 1 numbers"}};
  for (const auto& fault : cases) {
    TEST_REFUSED(vectorsIn(fault.first), fault.second);
  }
}

TEUCHOS_UNIT_TEST(Gallery, DeclaredColumnsWithNoEntriesAreZeros) {
  const std::string table = "a b c d\n1.5  4 \n-2  5 \n30  6 \n";
  for (const std::string& text :
       {withAll(table, " ", ","), withAll(table, " ", "\t"),
        withAll(withAll(table, " ", ";"), ".", ","), ",0,1,2,3\n0,1.5,,4,\n1,-2,,5,\n2,30,,6,\n"s,
        "%%MatrixMarket matrix coordinate real general\n3 4 6\n"
        "1 1 1.5\n2 1 -2\n3 1 30\n1 3 4\n2 3 5\n3 3 6\n"s,
        boeingSystem("M 4 6", "1 4 4 7 7\n1 2 3 1 2 3\n1.5 -2. 30. 4. 5. 6.\n"),
        PetscBytes()
            .matrix({3, 4, 6, 2, 2, 2, 0, 2, 0, 2, 0, 2})
            .reals({1.5, 4, -2, 5, 30, 6})
            .text()}) {
    TEST_EQUAL(distance(vectorsIn(text), {{1.5, -2, 30}, {0, 0, 0}, {4, 5, 6}, {0, 0, 0}}), 0);
  }
  TEST_EQUAL(distance(vectorsIn("a\tb\n\t1\n\t2\n"), {{0, 0}, {1, 2}}), 0);
  TEST_EQUAL(distance(vectorsIn("re,im\n,1.5\n"), {{Complex(0, 1.5)}}), 0);
  TEST_EQUAL(distance(readText("i\tj\tre\tim\n1\t1\t\t2\n"), {{Complex(0, 2)}}), 0);
  TEST_EQUAL(distance(readText("i,j,value,unit,note\n1,1,2,,\n"), {{2}}), 0);
}

TEUCHOS_UNIT_TEST(Gallery, NoColumnIsPassedOverInSilence) {
  const FaultyFiles cases{
      {"a,b,c\n1.5,,\n", R"(line 2: the cells under "b", "c" are empty, and are read as zeros)"},
      {"a,b\n1.5\n", "line 2: the line above has 2 names"},
      {"1.5,\n2.5,\n", "line 1: a separator has no number beside it"},
      {"a,b\nkN,\n1.5,\n", "line 3: a separator has no number beside it"},
      {"1,5;2,5;\n", "line 1: a separator has no number beside it"},
      {"1.5\t\t2.5\n", "line 1: a separator has no number beside it"},
      {"\t1.5\n", "line 1: a separator has no number beside it"}};
  for (const auto& [text, words] : cases) {
    TEST_ASSERT(contains(warningsAbout(text, FileRole::RightHandSide), words, out));
  }
  for (const char* text : {"a,b\n1.5,2.5\n", "The loads\n1.5\n", "1.5\t2.5\n", "1.5,\t2.5\n"}) {
    TEST_EQUAL(warningsAbout(text, FileRole::RightHandSide), "");
  }
}

TEUCHOS_UNIT_TEST(Gallery, EmptyRowsAreKeptInAnyFormat) {
  for (const std::string& text :
       {"%%MatrixMarket matrix coordinate real general\n4 4 2\n1 1 4\n3 3 5\n"s,
        boeingFile("RUA 4 4 2", "(9I3) (9I3) (9F5.0)", "1 2 2 3 3\n1 3\n4 5\n"),
        PetscBytes().matrix({4, 4, 2, 1, 0, 1, 0, 0, 2}).reals({4, 5}).text(),
        "0 3 0 3\n0 0 4.0\n2 2 5.0\n"s, "1 1 4\n3 3 5\n4 4 0\n"s}) {
    TEST_EQUAL(distance(readText(text), {{4, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 5, 0}, {0, 0, 0, 0}}),
               0);
  }
}

TEUCHOS_UNIT_TEST(Gallery, WhatIsOddButReadableIsWarnedOf) {
  const FaultyFiles cases{
      {"1 1 4\n2 1 1\n2 2 4\n", "all entries lie in one triangle"},
      {"1 1 4\n2 2 NaN\n", "line 2: this number is not finite"},
      {"0 0 0 0\n0 0 inf\n", "line 2: this number is not finite"},
      {boeingSample(boeingPattern + "4. 2. 1.\nNaN 1. 8.\n"), "line 8: this number is not finite"},
      {PetscBytes().matrix({1, 1, -1}).reals({HUGE_VAL}).text(), "in row 1 is not finite"},
      {PetscBytes().sample().sample().text(), "several matrices, and the first is read"},
      {PetscBytes().sample().integers({1211218, 1, 0}).text(), "no matrix and no vector"}};
  for (const auto& [text, words] : cases) {
    TEST_ASSERT(contains(warningsAbout(text), words, out));
  }
  TEST_EQUAL(warningsAbout(sampleTriplets), "");
}

}  // namespace
}  // namespace AsyncHSS::Test
