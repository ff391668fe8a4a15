// SPDX-License-Identifier: BSD-3-Clause
#include "Multiple.hpp"
#include "Transposes.hpp"

namespace AsyncHSS::Test {
namespace {

TEST_REAL_AND_COMPLEX(Transpose, IsExactForEverySplittingAndLag) {
  const auto M = computed(toMatrix(dominantMatrix<Scalar>(37)));
  for (const char* splitting :
       {"scaled diagonal", "diagonal", "gauss-seidel", "block", "two-stage"}) {
    for (const int lag : {0, 1, 2}) {
      ParameterList list;
      list.set("hss: splitting", splitting)
          .set("hss: sweeps", 2)
          .set("hss: inner tolerance", 1e-14);
      M->setParameters(
          list.set("hss: mode", lag == 0 ? "synchronous" : "lagged").set("hss: lag", lag));
      out << splitting << ", lag " << lag << '\n';
      TEST_ASSERT(M->hasTransposeApply());
      TEST_THAT(departureFromTranspose(*M), <, 1e-12);
    }
  }
  M->setParameters(ParameterList()
                       .set("hss: splitting", "scaled diagonal")
                       .set("hss: mode", "synchronous")
                       .set("hss: acceleration", "chebyshev"));
  TEST_THAT(departureFromTranspose(*M), <, 1e-12);
}

#ifdef HAVE_IFPACK2_AMESOS2
TEUCHOS_UNIT_TEST(Transpose, IsExactWithDirectBlockSolves) {
  auto list = ParameterList().set("hss: splitting", "block").set("hss: sweeps", 2);
  list.set("hss: M solver", "AMESOS2").set("hss: F solver", "AMESOS2");
  TEST_THAT(departureFromTranspose(*computed(toMatrix(dominantMatrix<double>(37)), list)), <,
            1e-12);
}
#endif

TEUCHOS_UNIT_TEST(Transpose, IsExactForTheModifiedSplittings) {
  for (const char* splitting : {"mhss", "pmhss"}) {
    const auto list = ParameterList().set("hss: splitting", splitting).set("hss: sweeps", 2);
    TEST_THAT(departureFromTranspose(*computed(modelMatrix<Complex>(), list)), <, 1e-9);
  }
}

TEST_REAL_AND_COMPLEX(Transpose, TransposesTheUsersOperators) {
  const auto M = computed(toMatrix(dominantMatrix<Scalar>(20)));
  M->setSplittingOperators(toMatrix(dominantMatrix<Scalar>(20, 2)),
                           toMatrix(dominantMatrix<Scalar>(20, 3)));
  M->setParameters(ParameterList().set("hss: alpha", 60));
  TEST_THAT(departureFromTranspose(*M), <, 1e-12);

  const auto multiple = rcp(new Multiple<Scalar>(evenMap(20), 0.1));
  M->setSplittingOperators(multiple, multiple);
  TEST_ASSERT(!M->hasTransposeApply());
  TEST_REFUSED(departureFromTranspose(*M), "hasTransposeApply()");
}

TEST_REAL_AND_COMPLEX(Transpose, FollowsAnyMaps) {
  const auto indices = firstIndices(23);
  const auto A = rcp(new Matrix<Scalar>(shuffledMap(indices, 1), 23));
  insertRows(*A, dominantMatrix<Scalar>(23), indices);
  const auto vectors = shuffledMap(indices, 2);
  A->fillComplete(vectors, vectors);
  TEST_THAT(departureFromTranspose(*computed(A)), <, 1e-12);
}

TEST_REAL_AND_COMPLEX(Transpose, SmoothsTheTransposedSystemFromAGuess) {
  const auto A = toMatrix(dominantMatrix<Scalar>(37));
  const auto solution = randomVectors<Scalar>(A->getDomainMap());
  for (const char* mode : modes) {
    const auto M = computed(
        A, ParameterList().set("hss: mode", mode).set("hss: zero starting solution", false));
    for (const auto transposition : {Teuchos::TRANS, Teuchos::CONJ_TRANS}) {
      auto B = copyOf(*solution);
      A->apply(*solution, B, transposition);
      const auto X = randomVectors<Scalar>(A->getDomainMap(), 1, 7);
      for (int k = 0; k < 60; ++k) {
        M->apply(B, *X, transposition);
      }
      TEST_THAT(distance(*X, *solution), <, 1e-12);

      // The solution is a fixed point, so this gives 2 X - X.
      M->apply(B, *X, transposition, 2, -1);
      TEST_THAT(distance(*X, *solution), <, 1e-12);
    }
  }
}

TEUCHOS_UNIT_TEST(Transpose, NeverMixesOldAndNewValues) {
  const auto A = toMatrix(dominantMatrix<double>(12));
  const auto change = [&] {
    if (world()->getRank() == 0) {
      A->getLocalMatrixHost().values(0) *= 2;
    }
  };
  const auto M = computed(A);
  change();
  TEST_REFUSED(departureFromTranspose(*M), "has changed since compute()");
  for (int k = 0; k < 2; ++k) {
    M->compute();
    TEST_THAT(departureFromTranspose(*M), <, 1e-12);
    change();
    TEST_THAT(departureFromTranspose(*M), <, 1e-12);
  }
}

TEUCHOS_UNIT_TEST(Transpose, WhatHasNoneIsRefusedByName) {
  const auto A = toMatrix(dominantMatrix<double>(12));
  const std::vector<std::pair<ParameterList, std::string>> cases{
      {ParameterList().set("hss: overlap", 1), "\"hss: overlap\""},
      {ParameterList().set("hss: inner steps", 2), "\"hss: inner steps\""},
      {ParameterList().set("hss: splitting", "block").set("hss: F solver", "ILUT"), "\"block\""}};
  for (const auto& refused : cases) {
    const auto M = computed(A, refused.first);
    TEST_ASSERT(!M->hasTransposeApply());
    TEST_REFUSED(departureFromTranspose(*M), refused.second);
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
