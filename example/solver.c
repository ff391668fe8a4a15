// SPDX-License-Identifier: BSD-3-Clause
// Solves convection-diffusion on a line from C, and then again with more diffusion.
#include <asynchss.h>

#include <stdio.h>

enum { ROWS = 5000 };  // on each rank

static int32_t starts[ROWS + 1];
static int32_t columns[3 * ROWS];
static double values[3 * ROWS];
static double b[ROWS];
static double x[ROWS];

static void assemble(int rank, int size, double diffusion) {
  const double stencil[3] = {-diffusion - 0.3, 2 * diffusion, -diffusion + 0.3};
  int count = 0;
  for (int row = 0; row < ROWS; ++row) {
    for (int k = 0; k < 3; ++k) {
      const int column = rank * ROWS + row + k - 1;
      if (column >= 0 && column < size * ROWS) {
        columns[count] = column;
        values[count++] = stencil[k];
      }
    }
    starts[row + 1] = count;
    b[row] = 1;
  }
}

static void check(int status) {
  if (status != ASYNCHSS_SUCCESS) {
    fprintf(stderr, "%s\n", asynchss_error_message());
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}

int main(int argc, char** argv) {
  int rank = 0;
  int size = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  assemble(rank, size, 1);

  asynchss_solver* solver = NULL;
  check(asynchss_create(&solver, MPI_COMM_WORLD, ASYNCHSS_REAL, ASYNCHSS_INT32, 0, ROWS, starts,
                        columns, values));
  check(asynchss_set_number(solver, "Convergence Tolerance", 1e-8));
  check(asynchss_set_parameter(solver, "hss: method", "{type: gmres, restart: 60}"));
  check(asynchss_solve(solver, 1, b, ROWS, x, ROWS));

  assemble(rank, size, 1.1);
  check(asynchss_set_values(solver, values));
  check(asynchss_solve(solver, 1, b, ROWS, x, ROWS));

  double residual = 0;
  const char* plan = NULL;
  check(asynchss_report_number(solver, "residual", &residual));
  check(asynchss_report_text(solver, "plan", &plan));
  if (rank == 0) {
    printf("The true residual is %g, by %s\n", residual, plan);
  }
  asynchss_destroy(solver);
  MPI_Finalize();
  return 0;
}
