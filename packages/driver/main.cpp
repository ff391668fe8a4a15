// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Certify.hpp"
#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Largest.hpp"
#include "AsyncHSS_Details_Phases.hpp"
#include "AsyncHSS_Details_SellKernel.hpp"
#include "AsyncHSS_Details_SliceSweep.hpp"
#include "AsyncHSS_Details_SolverSettings.hpp"
#include "AsyncHSS_Details_SparseLu.hpp"
#include "AsyncHSS_Details_UserData.hpp"
#include "AsyncHSS_Details_Views.hpp"
#include "AsyncHSS_Driver_Input.hpp"
#include "AsyncHSS_Driver_Parameters.hpp"
#include "AsyncHSS_Driver_SavedParameters.hpp"
#include "AsyncHSS_Driver_Solve.hpp"
#include "AsyncHSS_Driver_WatchedStream.hpp"
#include "AsyncHSS_Gallery_MatrixMarketWriter.hpp"
#include "AsyncHSS_Gallery_OutputFile.hpp"
#include "AsyncHSS_Version.hpp"

#include <Tpetra_Core.hpp>
#include <Tpetra_Version.hpp>

#include <csignal>
#include <iostream>

namespace AsyncHSS::Driver {
namespace {

enum ExitStatus { Success = 0, BadInput = 1, NotConverged = 2 };

/// Runs `work` on rank 0, and shares any error.
template <class Work>
void onRankZero(const Teuchos::Comm<int>& comm, Work work) {
  Details::runOnAllRanks(comm, [&] {
    if (comm.getRank() == 0) {
      work();
    }
  });
}

template <class Result>
void writeJson(const Teuchos::Comm<int>& comm, const std::string& path, const Result& result) {
  onRankZero(comm, [&] {
    if (!path.empty()) {
      Gallery::OutputFile file(path);
      printJson(file.stream(), result);
      file.commit();
    }
  });
}

/// A file that fails does not cost the others.
template <class Scalar>
void writeResults(const Gallery::MultiVector<Scalar>& X, const Summary& summary,
                  const History& history, const CommandLine& line,
                  const Teuchos::ParameterList& parameters) {
  const auto comm = X.getMap()->getComm();
  std::string faults;
  const auto attempt = [&](const std::string& path, auto write) {
    try {
      if (!path.empty()) {
        write();
      }
    } catch (const std::invalid_argument& error) {
      faults.append(faults.empty() ? "" : " ").append(error.what());
    }
  };
  // An X that has gained nothing before such an end is not worth an earlier file.
  if (const StopReason reason = summary.report.reason;
      reason != StopReason::NotFinite &&
      (reason != StopReason::Diverged || Details::largest(summary.report.residuals) < 0.5)) {
    attempt(line.output, [&] { Gallery::writeVectors(X, line.output); });
  }
  attempt(line.history, [&] { history.write(*comm, line.history); });
  attempt(line.savedParameters, [&] {
    onRankZero(*comm, [&] { saveParameters(parameters, *summary.tree, line.savedParameters); });
  });
  attempt(line.json, [&] { writeJson(*comm, line.json, summary); });
  if (!faults.empty()) {
    throw std::invalid_argument(faults);
  }
}

template <class Scalar>
ExitStatus solve(const Gallery::System<Scalar>& system, const CommandLine& line,
                 Teuchos::ParameterList parameters) {
  const auto comm = system.A->getComm();
  constexpr bool isComplex = Teuchos::ScalarTraits<Scalar>::isComplex;
  loadUserData(line, system.A->getRowMap(), isComplex, parameters);
  const auto numEntries = system.A->getGlobalNumEntries();
  onRankZero(*comm, [&] {
    std::cout << "System:      " << system.A->getGlobalNumRows() << " rows, " << numEntries
              << (isComplex ? " complex" : " real") << " entries, on " << comm->getSize()
              << (comm->getSize() == 1 ? " rank" : " ranks") << std::endl;
    if (isComplex && line.method == "bicgstab") {
      std::cerr << "hss-solve: warning: Belos's BiCGStab is faulty for complex systems in many "
                   "Trilinos releases. Prefer gmres.\n";
    }
  });

  if (line.analyze) {
    const Certificate certificate = certify(*system.A, parameters);
    onRankZero(*comm, [&] { std::cout << certificate << std::flush; });
    writeJson(*comm, line.json, certificate);
    return Success;
  }

  History history;
  History* const wanted = line.history.empty() ? nullptr : &history;
  const Summary summary =
      line.usesKrylov()
          ? solveByKrylov(system, line.method, line.preconditioner == "hss", parameters, wanted)
          : solveByHss(system, parameters, wanted);
  onRankZero(*comm, [&] {
    std::cout << (line.view ? summary.view + Details::phasesInWords(summary.report.phases) : "");
    printText(std::cout, summary);
  });

  writeResults(*system.X, summary, history, line, parameters);
  return summary.converged() ? Success : NotConverged;
}

std::string versions() {
  using Node = Tpetra::Map<>::node_type;
  const std::string kernel = Details::runsOnHost<Node::device_type>
                                 ? std::string("sliced, ") + nameOf(Details::widestInstructionSet())
                                 : Details::SellKernel<double, Node::device_type>::words;
  const std::string direct = Details::directLibraries();
  return "AsyncHSS " + version() + '\n' + Tpetra::version() + "\nKernel: " + kernel +
         ", on Kokkos " + Node::execution_space::name() +
         "\nDirect solves: " + (direct.empty() ? "none" : direct) + '\n';
}

ExitStatus run(const std::vector<std::string>& arguments, const Gallery::Comm& comm) {
  const CommandLine line(arguments);
  if (line.help || line.version) {
    onRankZero(*comm, [&] { std::cout << (line.help ? CommandLine::usage() : versions()); });
    return Success;
  }
  // What can be refused quickly is refused before the matrix is read.
  const Teuchos::ParameterList parameters = gatherParameters(line, *comm);
  std::set<std::string> ignored;
  Details::SolverSettings::defaults()->with(
      Details::withoutUserData<Gallery::MultiVector<double>>(parameters), ignored);
  onRankZero(*comm, [&] {
    for (const std::string& path : {line.output, line.json, line.history, line.savedParameters}) {
      if (!path.empty()) {
        Gallery::OutputFile::checkWritable(path);
      }
    }
    for (const std::string& flag : line.idleFlags()) {
      std::cerr << "hss-solve: warning: " << flag << " has no effect on this method.\n";
    }
  });
  return std::visit([&](const auto& system) { return solve(system, line, parameters); },
                    loadSystem(line, comm));
}

}  // namespace
}  // namespace AsyncHSS::Driver

int main(int argc, char** argv) {
  using namespace AsyncHSS::Driver;
  // Kokkos gets no arguments, since it would answer --help itself.
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  argc = 1;
  const Tpetra::ScopeGuard scope(&argc, &argv);
  const auto comm = Tpetra::getDefaultComm();
  // A reader that has gone, or a limit on file sizes, is to fail one write and not end the run.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    WatchedStream output(std::cout);
    const ExitStatus status = run(arguments, comm);
    onRankZero(*comm, [&] { output.check("the standard output"); });
    return status;
  } catch (const std::logic_error& error) {
    // Bad input, which every rank has been told of.
    if (comm->getRank() == 0) {
      std::cerr << "hss-solve: error: " << error.what() << std::endl;
    }
  } catch (const std::exception& error) {
    // Such as a lack of memory, which the other ranks know nothing of.
    std::cerr << "hss-solve: error on rank " << comm->getRank() << ": " << error.what()
              << std::endl;
    MPI_Abort(MPI_COMM_WORLD, BadInput);
  }
  return BadInput;
}
