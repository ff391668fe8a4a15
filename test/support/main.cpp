// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Collective.hpp"
#include "AsyncHSS_Details_Communicator.hpp"
#include "AsyncHSS_Details_Spaces.hpp"
#include "Support.hpp"

#include <Teuchos_GlobalMPISession.hpp>
#include <Teuchos_UnitTestRepository.hpp>
#include <Tpetra_Core.hpp>

std::string& AsyncHSS::Test::dataFolder() {
  static std::string folder;
  return folder;
}

int main(int argc, char** argv) {
  const Teuchos::GlobalMPISession mpi(&argc, &argv, nullptr);
  const Tpetra::ScopeGuard scope(&argc, &argv);
  Teuchos::UnitTestRepository::getCLP().setOption("data", &AsyncHSS::Test::dataFolder(),
                                                  "The folder of public matrices");
  Teuchos::UnitTestRepository::getCLP().setOption("seed", &AsyncHSS::Test::firstSeed,
                                                  "Of the first random case");
  Teuchos::UnitTestRepository::getCLP().setOption("count", &AsyncHSS::Test::numSeeds,
                                                  "Of random cases");
  Teuchos::UnitTestRepository::getCLP().setOption("emulate-device", "tuned",
                                                  &AsyncHSS::Details::DeviceEmulation::isOn(),
                                                  "Whether to run the code for GPUs");
  // The duplicate that this leaves on the communicator is no leak of the first test.
  {
    const AsyncHSS::Details::Communicator first(
        AsyncHSS::Details::mpiCommOf(*AsyncHSS::Test::world()));
  }
  Teuchos::UnitTestRepository::setGloballyReduceTestResult(true);
  return Teuchos::UnitTestRepository::runUnitTestsFromMain(argc, argv);
}
