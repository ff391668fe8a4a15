// SPDX-License-Identifier: BSD-3-Clause
// Harwell-Boeing files.
#include "SampleFiles.hpp"

namespace AsyncHSS::Test {
namespace {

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

}  // namespace
}  // namespace AsyncHSS::Test
