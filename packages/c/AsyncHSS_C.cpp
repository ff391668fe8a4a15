// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_CText.hpp"
#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Details_Faults.hpp"
#include "AsyncHSS_Details_Largest.hpp"
#include "AsyncHSS_Details_Network.hpp"
#include "AsyncHSS_Version.hpp"
#include "asynchss.h"

#include <map>

namespace HSS = AsyncHSS::Details;

struct asynchss_solver {
  HSS::ArraySolver solver;
  /// By their keys, the texts that the user has pointers to.
  mutable std::map<std::string, std::string> texts = {};
};

namespace {

thread_local std::string latestError;

struct NotConverged : std::runtime_error {
  using std::runtime_error::runtime_error;
};

int statusOfException() noexcept {
  try {
    latestError = HSS::currentFault("");
    throw;
  } catch (const NotConverged&) {
    return ASYNCHSS_NOT_CONVERGED;
  } catch (const std::invalid_argument&) {
    return ASYNCHSS_INVALID_ARGUMENT;
  } catch (const Teuchos::Exceptions::InvalidParameter&) {
    return ASYNCHSS_INVALID_ARGUMENT;
  } catch (...) {
    return ASYNCHSS_FAILURE;
  }
}

template <class Work>
int statusOf(Work work) noexcept {
  latestError.clear();
  try {
    work();
  } catch (...) {
    return statusOfException();
  }
  return ASYNCHSS_SUCCESS;
}

template <class Pointee>
Pointee* notNull(Pointee* pointer, const char* name) {
  if (pointer == nullptr) {
    throw std::invalid_argument(HSS::join("AsyncHSS: the pointer to the ", name, " is null."));
  }
  return pointer;
}

/// Calls work(ArraySolver&).
template <class Handle, class Work>
int withSolver(Handle* handle, Work work) noexcept {
  return statusOf([&] { work(notNull(handle, "solver")->solver); });
}

}  // namespace

int asynchss_create(asynchss_solver** solver, MPI_Comm comm, int value_type, int index_type,
                    int index_base, int64_t num_rows, const void* row_starts, const void* columns,
                    const void* values) {
  return statusOf([&] {
    const std::string fault = HSS::faultOf([&] {
      *notNull(solver, "handle") = nullptr;
      if (value_type != ASYNCHSS_REAL && value_type != ASYNCHSS_COMPLEX) {
        throw std::invalid_argument(
            "AsyncHSS: the type of the values must be ASYNCHSS_REAL or ASYNCHSS_COMPLEX.");
      }
      if (index_type != ASYNCHSS_INT32 && index_type != ASYNCHSS_INT64) {
        throw std::invalid_argument(
            "AsyncHSS: the type of the indices must be ASYNCHSS_INT32 or ASYNCHSS_INT64.");
      }
    });
    const HSS::ArrayRows rows{value_type == ASYNCHSS_COMPLEX,
                              index_type == ASYNCHSS_INT64,
                              index_base,
                              num_rows,
                              row_starts,
                              columns,
                              values};
    *solver = new asynchss_solver{{comm, rows, fault}};
  });
}

int asynchss_create_fortran(asynchss_solver** solver, MPI_Fint comm, int value_type, int index_type,
                            int index_base, int64_t num_rows, const void* row_starts,
                            const void* columns, const void* values) {
  // Without MPI nothing can be converted, and any communicator gets the same error.
  return asynchss_create(solver, HSS::mpiIsRunning() ? MPI_Comm_f2c(comm) : MPI_COMM_WORLD,
                         value_type, index_type, index_base, num_rows, row_starts, columns, values);
}

int asynchss_destroy(asynchss_solver* solver) {
  return statusOf([&] { delete solver; });
}

int asynchss_set_parameter(asynchss_solver* solver, const char* name, const char* value) {
  return withSolver(solver, [&](HSS::ArraySolver& own) {
    own.setParameters([&] {
      return HSS::parameterFromText(own.parameters(), notNull(name, "name"),
                                    notNull(value, "value"));
    });
  });
}

int asynchss_set_number(asynchss_solver* solver, const char* name, double value) {
  return withSolver(solver, [&](HSS::ArraySolver& own) {
    own.setParameters([&] { return Teuchos::ParameterList().set(notNull(name, "name"), value); });
  });
}

int asynchss_set_fields(asynchss_solver* solver, const int32_t* labels) {
  return withSolver(solver, [&](HSS::ArraySolver& own) {
    const std::vector<double> numbers(labels, labels + (labels != nullptr ? own.numRows() : 0));
    own.setHint(HSS::UserDatum::Labels, labels != nullptr ? numbers.data() : nullptr, own.numRows(),
                1);
  });
}

int asynchss_set_coordinates(asynchss_solver* solver, int num_axes, int64_t num_points,
                             const double* coordinates) {
  return withSolver(solver, [&](HSS::ArraySolver& own) {
    own.setHint(HSS::UserDatum::Coordinates, coordinates, num_points, num_axes);
  });
}

int asynchss_set_null_space(asynchss_solver* solver, int num_vectors, const double* vectors) {
  return withSolver(solver, [&](HSS::ArraySolver& own) {
    own.setHint(HSS::UserDatum::NullSpace, vectors, own.numRows(), num_vectors);
  });
}

int asynchss_set_values(asynchss_solver* solver, const void* values) {
  return withSolver(solver, [&](HSS::ArraySolver& own) { own.setValues(values); });
}

int asynchss_solve(asynchss_solver* solver, int num_columns, const void* b, int64_t ldb, void* x,
                   int64_t ldx) {
  return withSolver(solver, [&](HSS::ArraySolver& own) {
    const AsyncHSS::SolveReport& report = own.solve({num_columns, b, ldb, x, ldx});
    if (report.reason != AsyncHSS::StopReason::Converged) {
      throw NotConverged(HSS::join("AsyncHSS: the solve has ended as \"", toString(report.reason),
                                   "\", with the residual ", HSS::largest(report.residuals), '.',
                                   report.advice.empty() ? "" : " ", report.advice));
    }
  });
}

int asynchss_apply(asynchss_solver* solver, int num_columns, const void* b, int64_t ldb, void* x,
                   int64_t ldx) {
  return withSolver(solver, [&](HSS::ArraySolver& own) {
    own.apply({num_columns, b, ldb, x, ldx}, false);
  });
}

int asynchss_apply_transposed(asynchss_solver* solver, int num_columns, const void* b, int64_t ldb,
                              void* x, int64_t ldx) {
  return withSolver(solver, [&](HSS::ArraySolver& own) {
    own.apply({num_columns, b, ldb, x, ldx}, true);
  });
}

int asynchss_report_number(const asynchss_solver* solver, const char* key, double* value) {
  return withSolver(solver, [&](const HSS::ArraySolver& own) {
    *notNull(value, "value") = HSS::numberInReport(own, notNull(key, "key"));
  });
}

int asynchss_report_text(const asynchss_solver* solver, const char* key, const char** text) {
  return withSolver(solver, [&](const HSS::ArraySolver& own) {
    std::string words = HSS::textInReport(own, notNull(key, "key"));
    *notNull(text, "text") = (solver->texts[key] = std::move(words)).c_str();
  });
}

const char* asynchss_error_message() {
  return latestError.c_str();
}

const char* asynchss_version() {
  static const std::string version = AsyncHSS::version();
  return version.c_str();
}
