// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_ASYNCIMPORT_HPP
#define ASYNCHSS_ASYNCIMPORT_HPP

#include "AsyncHSS_Staleness.hpp"

#include <Tpetra_Import_fwd.hpp>
#include <Tpetra_MultiVector.hpp>

#include <memory>

namespace AsyncHSS {

/// A Tpetra::Import that never waits: the target gets the newest values that have arrived.
///
/// \code
/// AsyncHSS::AsyncImport<double> ghosts(*A.getGraph()->getImporter());
/// ghosts.start(x.getNumVectors());
/// while (!done) {
///   ghosts.doImport(x, xWithGhosts);
///   update(x, xWithGhosts);
/// }
/// ghosts.finish();
/// \endcode
///
/// The constructor, start(), finish() and the destructor are collective. In between, each rank
/// calls send(), receive() and doImport() as often as it likes. These never wait, and allocate
/// nothing of their own if the vectors have constant stride. The object has its own message tags
/// and buffers: once a call returns, the vectors are the caller's to change.
///
/// At most one message to each neighbour is unacknowledged. Values that find the link busy are
/// dropped, not queued, so keep calling send() for as long as a neighbour may need yours.
template <class Scalar = Tpetra::MultiVector<>::scalar_type,
          class LO = Tpetra::Map<>::local_ordinal_type,
          class GO = Tpetra::Map<>::global_ordinal_type, class Node = Tpetra::Map<>::node_type>
class AsyncImport {
 public:
  using import_type = Tpetra::Import<LO, GO, Node>;
  using multivector_type = Tpetra::MultiVector<Scalar, LO, GO, Node>;

  explicit AsyncImport(const import_type& importer);
  /// Calls finish().
  ~AsyncImport();  // NOLINT(bugprone-exception-escape): with MPI broken, nothing can go on.
  AsyncImport(const AsyncImport&) = delete;
  AsyncImport& operator=(const AsyncImport&) = delete;

  /// Opens the links, for multivectors of `numVectors` columns.
  void start(std::size_t numVectors = 1);

  /// Offers the neighbours their entries of `source`, which is over the Import's source map.
  void send(const multivector_type& source);

  /// Writes the newest remote values into `target`, which is over the Import's target map.
  /// Entries whose owner has not been heard from since start() stay as they are.
  /// \return Whether anything arrived since the last receive. If not, and ranks outnumber cores,
  ///   the call lets another process run.
  bool receive(multivector_type& target);

  /// send(), a copy of this rank's own entries, and receive().
  bool doImport(const multivector_type& source, multivector_type& target);

  /// Waits until no request is open and no message is on its way. start() may follow.
  /// Does nothing if not started.
  void finish();

  bool isStarted() const;

  /// This rank's figures since start(). They can still be read after finish().
  Staleness getStaleness() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace AsyncHSS

#endif
