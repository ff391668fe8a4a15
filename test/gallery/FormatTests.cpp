// SPDX-License-Identifier: BSD-3-Clause
// Triplets, columns, and what holds in any format.
#include "SampleFiles.hpp"

namespace AsyncHSS::Test {
namespace {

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
