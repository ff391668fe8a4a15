// SPDX-License-Identifier: BSD-3-Clause
// The interface for C, from C. With the argument "alone", the program does not start MPI.
#include <asynchss.h>

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIDE = 40, ORDER = SIDE * SIDE, MOST_ENTRIES = 6 * ORDER, STRIDE = ORDER + 3 };

static MPI_Comm comm;
static int rank = 0;
static int numRanks = 1;
static int numFailures = 0;

static void expectAt(int line, int condition) {
  if (!condition) {
    fprintf(stderr, "Line %d fails on rank %d. %s\n", line, rank, asynchss_error_message());
    ++numFailures;
  }
}

#define EXPECT(condition) expectAt(__LINE__, (condition))
#define SUCCEEDS(call) EXPECT((call) == ASYNCHSS_SUCCESS && *asynchss_error_message() == '\0')
#define REFUSED(call, words) \
  EXPECT((call) == ASYNCHSS_INVALID_ARGUMENT && strstr(asynchss_error_message(), words) != NULL)

/// A rank's rows of convection-diffusion on a square, and two right-hand sides. The diagonal entry
/// comes in two halves, and the others are not sorted.
typedef struct {
  int parts;
  int first;
  int numRows;
  int base;
  int64_t starts[ORDER + 1];
  int64_t columns[MOST_ENTRIES];
  /// The arrays of numbers start one double on, so that they are aligned no better than in C.
  double values[2 * MOST_ENTRIES + 1];
  double b[4 * STRIDE + 1];
  double x[4 * STRIDE + 1];
} System;

static System sys;

static double complex solutionAt(int row, int column) {
  return sin(0.1 * row + column) + (sys.parts == 2 ? I * cos(0.3 * row) : 0);
}

static void put(double* array, int index, double complex value) {
  const double both[2] = {creal(value), cimag(value)};
  memcpy(array + 1 + (size_t)sys.parts * index, both, sys.parts * sizeof(double));
}

static double complex get(const double* array, int index) {
  const double* const at = array + 1 + (size_t)sys.parts * index;
  return at[0] + (sys.parts == 2 ? I * at[1] : 0);
}

/// The second of several ranks has no rows.
static int firstRowOf(int other) {
  return numRanks < 3 ? ORDER * other / numRanks : ORDER * (other - (other > 1)) / (numRanks - 1);
}

static void assemble(int parts, int base, double mass) {
  memset(&sys, 0, sizeof(sys));
  sys.parts = parts;
  sys.base = base;
  sys.first = firstRowOf(rank);
  sys.numRows = firstRowOf(rank + 1) - sys.first;
  const double complex half = 2 + mass + (parts == 2 ? 0.1 * I : 0);
  const int offsets[6] = {SIDE, 0, -1, 1, 0, -SIDE};
  const double complex stencil[6] = {-0.8, half, -1.3, -0.7, half, -1.2};
  int count = 0;
  for (int local = 0; local < sys.numRows; ++local) {
    const int row = sys.first + local;
    sys.starts[local] = count + base;
    for (int k = 0; k < 6; ++k) {
      const int column = row + offsets[k];
      if (column < 0 || column >= ORDER || (abs(offsets[k]) == 1 && column / SIDE != row / SIDE)) {
        continue;
      }
      sys.columns[count] = column + base;
      put(sys.values, count++, stencil[k]);
      for (int j = 0; j < 2; ++j) {
        const int at = j * STRIDE + local;
        put(sys.b, at, get(sys.b, at) + stencil[k] * solutionAt(column, j));
      }
    }
  }
  sys.starts[sys.numRows] = count + base;
}

static int create(asynchss_solver** solver, int indexType) {
  static int32_t starts[ORDER + 1];
  static int32_t columns[MOST_ENTRIES];
  for (int k = 0; k < MOST_ENTRIES; ++k) {
    starts[k % (ORDER + 1)] = (int32_t)sys.starts[k % (ORDER + 1)];
    columns[k] = (int32_t)sys.columns[k];
  }
  const int isShort = indexType == ASYNCHSS_INT32;
  return asynchss_create(solver, comm, sys.parts == 2 ? ASYNCHSS_COMPLEX : ASYNCHSS_REAL, indexType,
                         sys.base, sys.numRows, isShort ? (void*)starts : (void*)sys.starts,
                         isShort ? (void*)columns : (void*)sys.columns, sys.values + 1);
}

static asynchss_solver* solverFor(int parts) {
  asynchss_solver* solver = NULL;
  assemble(parts, 0, 0);
  SUCCEEDS(create(&solver, ASYNCHSS_INT32));
  return solver;
}

static int solve(asynchss_solver* solver) {
  return asynchss_solve(solver, 2, sys.b + 1, STRIDE, sys.x + 1, STRIDE);
}

static double largestError(void) {
  double error = 0;
  for (int j = 0; j < 2; ++j) {
    for (int local = 0; local < sys.numRows; ++local) {
      const double own = cabs(get(sys.x, j * STRIDE + local) - solutionAt(sys.first + local, j));
      error = own <= error ? error : own;
    }
  }
  return error;
}

static double numberOf(const asynchss_solver* solver, const char* key) {
  double value = NAN;
  SUCCEEDS(asynchss_report_number(solver, key, &value));
  return value;
}

static const char* textOf(const asynchss_solver* solver, const char* key) {
  const char* text = "";
  SUCCEEDS(asynchss_report_text(solver, key, &text));
  return text;
}

static void solvesInEveryTypeAndForNewValues(int parts, int indexType, int base) {
  asynchss_solver* solver = NULL;
  assemble(parts, base, 0);
  SUCCEEDS(create(&solver, indexType));
  SUCCEEDS(asynchss_set_parameter(solver, "Convergence Tolerance", "1e-11"));
  SUCCEEDS(asynchss_set_parameter(solver, "hss: method", "{type: gmres,\n preconditioner: ilu}"));
  SUCCEEDS(solve(solver));
  EXPECT(largestError() < 1e-8 && get(sys.x, STRIDE - 1) == 0);
  EXPECT(numberOf(solver, "converged") == 1 && numberOf(solver, "residual") <= 1e-11);
  EXPECT(strcmp(textOf(solver, "splitting"), "ilu") == 0 && numberOf(solver, "steps") > 0);
  SUCCEEDS(solve(solver));
  EXPECT(numberOf(solver, "steps") == 0);

  assemble(parts, base, 0.01);
  SUCCEEDS(asynchss_set_values(solver, sys.values + 1));
  SUCCEEDS(solve(solver));
  EXPECT(largestError() < 1e-8 && strcmp(textOf(solver, "reuse"), "none") != 0);
  SUCCEEDS(asynchss_destroy(solver));
}

static void appliesItsPreconditionerInPlace(int parts) {
  asynchss_solver* solver = solverFor(parts);
  // Complete factors are the inverse.
  SUCCEEDS(asynchss_set_parameter(solver, "hss: method", "{type: direct}"));
  for (int step = 0; step < 2; ++step) {
    assemble(parts, 0, step);
    SUCCEEDS(asynchss_set_values(solver, sys.values + 1));
    memcpy(sys.x, sys.b, sizeof(sys.x));
    SUCCEEDS(asynchss_apply(solver, 2, sys.x + 1, STRIDE, sys.x + 1, STRIDE));
    EXPECT(largestError() < 1e-3);
  }
  SUCCEEDS(asynchss_destroy(solver));
}

static void takesHintsAndItsOwnMethod(void) {
  static int32_t labels[ORDER];
  static double points[2 * ORDER];
  asynchss_solver* solver = solverFor(1);
  for (int local = 0; local < sys.numRows; ++local) {
    labels[local] = sys.first + local < ORDER / 3 ? 7 : 4;
    points[local] = points[sys.numRows + local] = 1;
  }
  SUCCEEDS(asynchss_set_parameter(solver, "Verbosity", "0"));
  SUCCEEDS(asynchss_set_fields(solver, labels));
  SUCCEEDS(asynchss_set_coordinates(solver, 2, sys.numRows, points));
  SUCCEEDS(asynchss_set_null_space(solver, 1, points));
  SUCCEEDS(asynchss_set_parameter(solver, "hss: method", "{type: schur}"));
  SUCCEEDS(solve(solver));
  EXPECT(largestError() < 1e-5 && strcmp(textOf(solver, "splitting"), "schur") == 0);

  asynchss_solver* other = solverFor(1);
  SUCCEEDS(asynchss_set_fields(other, labels));
  SUCCEEDS(asynchss_set_parameter(other, "hss: method", textOf(solver, "method")));
  SUCCEEDS(solve(other));
  EXPECT(strcmp(textOf(other, "method"), textOf(solver, "method")) == 0);
  SUCCEEDS(asynchss_destroy(other));
  SUCCEEDS(asynchss_destroy(solver));
}

static void followsASizeOfNodesThatComesLate(void) {
  asynchss_solver* solver = solverFor(1);
  SUCCEEDS(asynchss_set_parameter(solver, "Verbosity", "0"));
  SUCCEEDS(asynchss_set_parameter(solver, "hss: method", "{type: ilu}"));
  for (int size = 1; size <= 2; ++size) {
    SUCCEEDS(asynchss_set_number(solver, "number of equations", size));
    SUCCEEDS(solve(solver));
    EXPECT((strstr(textOf(solver, "kernel"), "block") != NULL) == (size == 2));
  }
  SUCCEEDS(asynchss_destroy(solver));
}

static void tellsOfASolveThatFails(void) {
  asynchss_solver* solver = solverFor(1);
  double value = 0;
  REFUSED(asynchss_report_number(solver, "residual", &value), "before a solve");
  SUCCEEDS(asynchss_set_parameter(solver, "hss: splitting", "ilu"));
  SUCCEEDS(asynchss_set_number(solver, "Maximum Iterations", 1));
  EXPECT(solve(solver) == ASYNCHSS_NOT_CONVERGED &&
         strstr(asynchss_error_message(), "iteration limit") != NULL);
  EXPECT(numberOf(solver, "converged") == 0 && numberOf(solver, "residual") > 1e-8);
  REFUSED(asynchss_report_number(solver, "plan", &value), "It has \"alpha\"");
  sys.b[1] = rank == 0 ? NAN : sys.b[1];
  EXPECT(solve(solver) == ASYNCHSS_NOT_CONVERGED);
  EXPECT(strcmp(textOf(solver, "reason"), "not finite") == 0);
  SUCCEEDS(asynchss_destroy(solver));
}

static void refusesOneRanksBadRowsOnAll(void) {
  const int isLast = rank == numRanks - 1;
  asynchss_solver* solver = (asynchss_solver*)&sys;
  assemble(1, 1, 0);
  sys.columns[0] = isLast ? 0 : sys.columns[0];
  REFUSED(create(&solver, ASYNCHSS_INT64), "the column 0 is not among the 1600");
  EXPECT(solver == NULL);
  assemble(1, 0, 0);
  sys.starts[1] += isLast ? 100 : 0;
  REFUSED(create(&solver, ASYNCHSS_INT64), "never fall");
  assemble(1, 0, 0);
  REFUSED(create(&solver, isLast ? 8 : ASYNCHSS_INT64), "type of the indices");
  REFUSED(create(isLast ? NULL : &solver, ASYNCHSS_INT64), "handle is null");
  sys.numRows = isLast ? -1 : sys.numRows;
  REFUSED(create(&solver, ASYNCHSS_INT64), "and not -1");
  REFUSED(asynchss_create(&solver, comm, ASYNCHSS_REAL, ASYNCHSS_INT32, 0, 0, NULL, NULL, NULL),
          "is null");
  REFUSED(solve(NULL), "solver is null");
  SUCCEEDS(asynchss_destroy(NULL));
}

static void refusesOneRanksBadCallsOnAllAndServesOn(void) {
  static const int32_t labels[ORDER] = {-1};
  const int isLast = rank == numRanks - 1;
  asynchss_solver* solver = solverFor(1);
  REFUSED(asynchss_set_parameter(solver, isLast ? "hss: mod" : "hss: mode", "auto"),
          "Did you mean \"hss: mode\"");
  REFUSED(asynchss_set_parameter(solver, "Convergence Tolerance", "1,5e-8"), "must be zero or");
  REFUSED(asynchss_set_parameter(solver, "Equilibrated Residual Test", "no"), "bool");
  REFUSED(asynchss_set_parameter(solver, "hss: method", "type: gmres"), "in braces");
  REFUSED(asynchss_set_parameter(solver, "hss: method", "{type: gmres"), "no YAML");
  REFUSED(asynchss_set_parameter(solver, "hss: method", "{restrat: 5}"), "restart");
  REFUSED(asynchss_set_parameter(solver, "D0", "given"), "only for the C++ classes");
  REFUSED(asynchss_set_parameter(solver, "hss: lag", isLast ? NULL : "1"), "value is null");
  REFUSED(asynchss_set_number(solver, "Maximum Iterations", 1.5), "whole number");
  REFUSED(asynchss_set_fields(solver, labels), "from 0 to 999");
  REFUSED(asynchss_set_coordinates(solver, 4, sys.numRows, sys.b), "from 1 to 3 columns");
  REFUSED(asynchss_set_coordinates(solver, 2, sys.numRows > 0 ? 7 : 0, sys.b), "for each node");
  REFUSED(asynchss_set_values(solver, isLast ? NULL : sys.values), "is null");
  REFUSED(asynchss_solve(solver, 2, sys.b, isLast ? 1 : STRIDE, sys.x, STRIDE), "too small");
  REFUSED(asynchss_apply(solver, 1, isLast ? NULL : sys.b, STRIDE, sys.x, STRIDE), "is null");
  SUCCEEDS(asynchss_set_parameter(solver, "hss: splitting", "block"));
  REFUSED(solve(solver), "need a Tpetra matrix");
  EXPECT(get(sys.x, 0) == 0);
  SUCCEEDS(asynchss_set_parameter(solver, "hss: splitting", "auto"));
  SUCCEEDS(solve(solver));
  EXPECT(largestError() < 1e-5);
  SUCCEEDS(asynchss_destroy(solver));
}

static void refusesRanksThatDiffer(void) {
  asynchss_solver* solver = solverFor(1);
  REFUSED(asynchss_set_number(solver, "Maximum Iterations", 10 + rank), "the ranks disagree");
  REFUSED(asynchss_solve(solver, 1 + rank % 2, sys.b, STRIDE, sys.x, STRIDE), "the ranks disagree");
  SUCCEEDS(asynchss_destroy(solver));
  assemble(1 + rank % 2, 0, 0);
  REFUSED(create(&solver, ASYNCHSS_INT32), "the ranks disagree");
}

int main(int argc, char** argv) {
  const int isAlone = argc > 1 && strcmp(argv[1], "alone") == 0;
  asynchss_solver* outlasting = NULL;
  comm = isAlone ? MPI_COMM_NULL : MPI_COMM_WORLD;
  REFUSED(asynchss_create_fortran(&outlasting, 0, ASYNCHSS_REAL, ASYNCHSS_INT64, 0, 0, sys.starts,
                                  NULL, NULL),
          "MPI is not running");
  if (!isAlone) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &numRanks);
  }
  for (int parts = 1; parts <= 2; ++parts) {
    solvesInEveryTypeAndForNewValues(parts, ASYNCHSS_INT32, parts - 1);
    solvesInEveryTypeAndForNewValues(parts, ASYNCHSS_INT64, 2 - parts);
    if (HAS_DIRECT_SOLVER) {
      appliesItsPreconditionerInPlace(parts);
    }
  }
  takesHintsAndItsOwnMethod();
  followsASizeOfNodesThatComesLate();
  tellsOfASolveThatFails();
  refusesOneRanksBadRowsOnAll();
  refusesOneRanksBadCallsOnAllAndServesOn();
  if (numRanks > 1) {
    refusesRanksThatDiffer();
  }
  EXPECT(strstr(asynchss_version(), "commit") != NULL);
  outlasting = solverFor(1);
  SUCCEEDS(solve(outlasting));
  if (!isAlone) {
    MPI_Finalize();
  }
  SUCCEEDS(asynchss_destroy(outlasting));
  return numFailures > 0;
}
