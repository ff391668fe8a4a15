// SPDX-License-Identifier: BSD-3-Clause
// hypre's files, one for each rank.
#include "SampleFiles.hpp"

namespace AsyncHSS::Test {
namespace {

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

}  // namespace
}  // namespace AsyncHSS::Test
