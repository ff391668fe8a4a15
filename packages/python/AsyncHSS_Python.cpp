// SPDX-License-Identifier: BSD-3-Clause
// The module asynchss._core. The package around it checks and converts what users give.
//
// Arrays come as buffers, and not as pybind11's NumPy arrays, so that one build serves every NumPy.
#include "AsyncHSS_Details_ArraySolver.hpp"
#include "AsyncHSS_Details_Description.hpp"
#include "AsyncHSS_Version.hpp"

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <mutex>

namespace py = pybind11;

namespace AsyncHSS::Details {
namespace {

using Teuchos::ParameterList;
using py::literals::operator""_a;

/// For a scope, other threads may run Python, and none may run AsyncHSS: Kokkos takes one at a
/// time.
class Exclusive {
 public:
  Exclusive() : lock_(mutex()) {}

 private:
  static std::recursive_mutex& mutex() {
    static std::recursive_mutex one;
    return one;
  }

  /// First, since the thread that has the mutex may want the GIL for a callback.
  py::gil_scoped_release withoutGil_;
  std::scoped_lock<std::recursive_mutex> lock_;
};

/// The package has left only these types in it.
ParameterList listOf(const py::dict& given) {
  ParameterList list;
  for (const auto& [key, value] : given) {
    const auto name = key.cast<std::string>();
    if (py::isinstance<py::dict>(value)) {
      list.set(name, listOf(value.cast<py::dict>()));
    } else if (py::isinstance<py::bool_>(value)) {
      list.set(name, value.cast<bool>());
    } else if (py::isinstance<py::int_>(value)) {
      list.set(name, value.cast<int>());
    } else if (py::isinstance<py::float_>(value)) {
      list.set(name, value.cast<double>());
    } else {
      list.set(name, value.cast<std::string>());
    }
  }
  return list;
}

py::dict dictOf(const ParameterList& list) {
  py::dict all;
  for (auto item = list.begin(); item != list.end(); ++item) {
    const std::string& name = list.name(item);
    const py::str key(name);
    if (list.isSublist(name)) {
      all[key] = dictOf(list.sublist(name));
    } else if (list.isType<bool>(name)) {
      all[key] = list.get<bool>(name);
    } else if (list.isType<int>(name)) {
      all[key] = list.get<int>(name);
    } else if (list.isType<double>(name)) {
      all[key] = list.get<double>(name);
    } else {
      all[key] = list.get<std::string>(name);
    }
  }
  return all;
}

py::dict dictOf(const SolveReport& report) {
  py::dict phases;
  for (const PhaseTime& phase : report.phases) {
    phases[py::str(phase.name)] = phase.seconds;
  }
  return py::dict(
      "reason"_a = toString(report.reason), "residuals"_a = report.residuals,
      "equilibrated_residuals"_a = report.equilibratedResiduals,
      "backward_errors"_a = report.backwardErrors, "forward_errors"_a = report.forwardErrors,
      "steps"_a = report.steps, "krylov_iterations"_a = report.krylovIterations,
      "iterations_min"_a = report.iterationsMin, "iterations_max"_a = report.iterationsMax,
      "alpha"_a = report.alpha, "mode"_a = report.mode, "splitting"_a = report.splitting,
      "acceleration"_a = report.acceleration, "precision"_a = report.precision,
      "plan"_a = report.plan, "kernel"_a = report.kernel, "direct_solve"_a = report.directSolve,
      "reuse"_a = report.reuse, "advice"_a = report.advice, "setup_seconds"_a = report.setupSeconds,
      "solve_seconds"_a = report.solveSeconds, "phase_seconds"_a = phases);
}

/// Runs Python's signal handlers now and then. Each time may wait for another thread's GIL.
std::function<void()> pollForSignals() {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds interval(100);
  return [interval, next = Clock::now() + interval]() mutable {
    if (Clock::now() >= next) {
      const py::gil_scoped_acquire gil;
      next = Clock::now() + interval;
      if (PyErr_CheckSignals() != 0) {
        throw py::error_already_set();
      }
    }
  };
}

/// \param arrays The starts, the columns and the values.
ArrayRows rowsOf(const std::array<py::buffer_info, 3>& arrays, bool lendsValues = false) {
  const auto& [starts, columns, values] = arrays;
  return {values.itemsize == 2 * sizeof(double),
          starts.itemsize == sizeof(std::int64_t),
          0,
          starts.size - 1,
          starts.ptr,
          columns.ptr,
          values.ptr,
          lendsValues};
}

/// Both have two axes, in Fortran's order.
ArrayVectors vectorsOf(const py::buffer_info& b, const py::buffer_info& x) {
  return {static_cast<int>(b.shape[1]), b.ptr, b.shape[0], x.ptr, x.shape[0]};
}

class PythonSolver {
 public:
  /// \param comm As Fortran has it, or none for this process alone.
  PythonSolver(std::optional<MPI_Fint> comm, const py::buffer& starts, const py::buffer& columns,
               const py::buffer& values, bool lendsValues)
      : lent_(lendsValues ? values : py::buffer()) {
    const std::array arrays{starts.request(), columns.request(), values.request()};
    const Exclusive exclusive;
    solver_ = std::make_unique<ArraySolver>(comm ? MPI_Comm_f2c(*comm) : MPI_COMM_NULL,
                                            rowsOf(arrays, lendsValues));
    solver_->setWarner([this](const std::string& text) { warnings_.push_back(text); });
  }

  // NOLINTNEXTLINE(bugprone-exception-escape): only a broken interpreter cannot release its GIL.
  ~PythonSolver() {
    const Exclusive exclusive;
    solver_.reset();
  }

  PythonSolver(const PythonSolver&) = delete;
  PythonSolver& operator=(const PythonSolver&) = delete;

  void setParameters(const py::dict& given, bool areForPreconditioner) {
    const ParameterList list = listOf(given);
    alone([&] {
      solver_->setParameters([&] {
        const ParameterList others = selectEntries(list, false);
        if (areForPreconditioner && others.numParams() > 0) {
          throw std::invalid_argument(join("AsyncHSS: the preconditioner has no parameter \"",
                                           others.name(others.begin()), "\"."));
        }
        return list;
      });
    });
  }

  void setHint(UserDatum which, const py::buffer& values) {
    const py::buffer_info array = values.request();
    alone([&] {
      solver_->setHint(which, static_cast<const double*>(array.ptr), array.shape[0],
                       static_cast<int>(array.shape[1]));
    });
  }

  bool takeIfAlike(const py::buffer& starts, const py::buffer& columns, const py::buffer& values) {
    const std::array arrays{starts.request(), columns.request(), values.request()};
    bool isAlike = false;
    alone([&] { isAlike = solver_->takeIfAlike(rowsOf(arrays)); });
    return isAlike;
  }

  void setUp(bool isPreconditioner) {
    alone([&] {
      solver_->setUp(isPreconditioner ? Role::Preconditioner : Role::Solver, {pollForSignals()});
    });
  }

  py::dict solve(const py::buffer& b, const py::buffer& x, const py::dict& limits,
                 const py::object& observe, const py::object& watch) {
    const std::array arrays{b.request(), x.request(true)};
    const ParameterList list = listOf(limits);
    ArrayHooks hooks{pollForSignals()};
    if (!observe.is_none()) {
      hooks.observe = [&](const Progress& progress) {
        const py::gil_scoped_acquire gil;
        observe(progress.residual);
      };
    }
    if (!watch.is_none()) {
      hooks.watch = [&] {
        const py::gil_scoped_acquire gil;
        watch();
      };
    }
    SolveReport report;
    alone([&] { report = solver_->solve(vectorsOf(arrays[0], arrays[1]), hooks, list); });
    return dictOf(report);
  }

  void apply(const py::buffer& b, const py::buffer& x, bool isTransposed) {
    const std::array arrays{b.request(), x.request(true)};
    alone([&] { solver_->apply(vectorsOf(arrays[0], arrays[1]), isTransposed); });
  }

  std::string view() const {
    const Exclusive exclusive;
    return solver_->view();
  }

  py::dict method() const {
    return dictOf([&] {
      const Exclusive exclusive;
      return solver_->method();
    }());
  }

  std::vector<std::string> takeWarnings() {
    const Exclusive exclusive;
    return std::exchange(warnings_, {});
  }

 private:
  template <class Work>
  void alone(Work work) {
    const Exclusive exclusive;
    if (std::exchange(isBusy_, true)) {
      throw std::runtime_error("AsyncHSS: a callback cannot use the solver that has called it.");
    }
    try {
      work();
    } catch (...) {
      isBusy_ = false;
      throw;
    }
    isBusy_ = false;
  }

  py::buffer lent_;
  std::unique_ptr<ArraySolver> solver_;
  std::vector<std::string> warnings_;
  bool isBusy_ = false;
};

std::string mpiLibrary() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.data();
}

void defineModule(py::module_& module) {
  py::register_local_exception_translator([](std::exception_ptr error) {
    try {
      std::rethrow_exception(std::move(error));
    } catch (const Teuchos::Exceptions::InvalidParameter& refusal) {
      PyErr_SetString(PyExc_ValueError, refusal.what());
    }
  });
  module.def("version", &version);
  module.def("mpi_library", &mpiLibrary);
  py::enum_<UserDatum>(module, "Hint")
      .value("coordinates", UserDatum::Coordinates)
      .value("null_space", UserDatum::NullSpace)
      .value("fields", UserDatum::Labels);
  py::class_<PythonSolver>(module, "Solver")
      .def(py::init<std::optional<MPI_Fint>, py::buffer, py::buffer, py::buffer, bool>())
      .def("set_parameters", &PythonSolver::setParameters)
      .def("set_hint", &PythonSolver::setHint)
      .def("take_if_alike", &PythonSolver::takeIfAlike)
      .def("set_up", &PythonSolver::setUp)
      .def("solve", &PythonSolver::solve)
      .def("apply", &PythonSolver::apply)
      .def("view", &PythonSolver::view)
      .def("method", &PythonSolver::method)
      .def("take_warnings", &PythonSolver::takeWarnings);
}

}  // namespace
}  // namespace AsyncHSS::Details

PYBIND11_MODULE(_core, module) {
  AsyncHSS::Details::defineModule(module);
}
