/* SPDX-License-Identifier: BSD-3-Clause */
#ifndef ASYNCHSS_H
#define ASYNCHSS_H

/** \file
 * AsyncHSS for C, and for any language that can call it. docs/c.md is the manual.
 *
 * Each function returns a status. Those that take a solver which is not const are collective, and
 * give all ranks the same status and message. Call them from one thread at a time.
 */

#include <mpi.h>
#include <stdint.h> /* NOLINT(modernize-deprecated-headers): this is C. */

#ifdef __cplusplus
extern "C" {
#endif

/** A square sparse matrix, with its parameters and all that has been set up for it. */
typedef struct asynchss_solver asynchss_solver; /* NOLINT(modernize-use-using): this is C. */

/** Statuses. After any of them the solver can be used on. Later releases may add more. */
enum {
  ASYNCHSS_SUCCESS = 0,
  /** A solve has ended short of the tolerance. The report tells why. */
  ASYNCHSS_NOT_CONVERGED = 1,
  /** An argument, a parameter or the matrix was refused. x is as it was. */
  ASYNCHSS_INVALID_ARGUMENT = 2,
  /** Anything else, such as a lack of memory. Other ranks may not have heard of it. */
  ASYNCHSS_FAILURE = 3
};

/** The types of values, and those of indices. A complex number is two doubles, as in C99. */
enum { ASYNCHSS_REAL = 1, ASYNCHSS_COMPLEX = 2, ASYNCHSS_INT32 = 32, ASYNCHSS_INT64 = 64 };

/** Makes a solver from this rank's rows, which follow those of the rank before. It copies the
 * arrays, and starts Kokkos if the program has not.
 *
 * \param solver Gets the handle, or NULL if this fails.
 * \param comm Must outlive the solver. With MPI_COMM_NULL the process is alone, and needs no MPI.
 * \param index_base 0 as in C, or 1 as in Fortran. It holds for `row_starts` and for `columns`.
 * \param row_starts For each of the `num_rows` rows its first entry, and then one past the last.
 * \param columns Those of the whole matrix. They may come in any order, and repeated ones add up.
 */
int asynchss_create(asynchss_solver** solver, MPI_Comm comm, int value_type, int index_type,
                    int index_base, int64_t num_rows, const void* row_starts, const void* columns,
                    const void* values);

/** The same for a communicator of Fortran. MPI must be running. */
int asynchss_create_fortran(asynchss_solver** solver, MPI_Fint comm, int value_type, int index_type,
                            int index_base, int64_t num_rows, const void* row_starts,
                            const void* columns, const void* values);

/** Frees a solver, or nothing for NULL. It does not communicate. */
int asynchss_destroy(asynchss_solver* solver);

/** Sets a parameter of docs/parameters.md from text, such as "1e-8", "true" or "ilu". A sublist is
 * YAML in braces, such as "{type: gmres, restart: 60}" for "hss: method". */
int asynchss_set_parameter(asynchss_solver* solver, const char* name, const char* value);

/** The same for a number, whole or not. */
int asynchss_set_number(asynchss_solver* solver, const char* name, double value);

/** Gives the field of each of this rank's rows, as a label from 0 to 999. */
int asynchss_set_fields(asynchss_solver* solver, const int32_t* labels);

/** Gives a point for each of this rank's rows, or for each of its nodes.
 * \param coordinates All of the first axis, then all of the second, and so on. */
int asynchss_set_coordinates(asynchss_solver* solver, int num_axes, int64_t num_points,
                             const double* coordinates);

/** Gives real vectors that the matrix nearly annuls, one after the other, for multigrid. */
int asynchss_set_null_space(asynchss_solver* solver, int num_vectors, const double* vectors);

/** Gives new values for the entries that asynchss_create() got, in the same order. The next solve
 * keeps as much of the set-up as pays. */
int asynchss_set_values(asynchss_solver* solver, const void* values);

/** Solves Ax = b for so many columns, which are `ldb` and `ldx` values apart. x has the guess, and
 * gets the result. Success means that its true residual meets the tolerance. */
int asynchss_solve(asynchss_solver* solver, int num_columns, const void* b, int64_t ldb, void* x,
                   int64_t ldx);

/** x = M^-1 b, where M is the preconditioner of Ifpack2::HSS. It has a set-up of its own, which
 * the first call makes. x may be b. */
int asynchss_apply(asynchss_solver* solver, int num_columns, const void* b, int64_t ldb, void* x,
                   int64_t ldx);

/** The same with the transpose of M, which is not conjugated. */
int asynchss_apply_transposed(asynchss_solver* solver, int num_columns, const void* b, int64_t ldb,
                              void* x, int64_t ldx);

/** Gets a figure of the latest solve by its key, such as "residual" or "steps". */
int asynchss_report_number(const asynchss_solver* solver, const char* key, double* value);

/** The same for words, such as "reason", "plan" or "view". They last until the next call with this
 * solver and that key, or until it is destroyed. */
int asynchss_report_text(const asynchss_solver* solver, const char* key, const char** text);

/** Why this thread's latest call did not succeed. Empty if it did. */
const char* asynchss_error_message(void); /* NOLINT(modernize-redundant-void-arg): this is C. */

/** The release, and how it was built. */
const char* asynchss_version(void); /* NOLINT(modernize-redundant-void-arg): this is C. */

#ifdef __cplusplus
}
#endif

#endif
