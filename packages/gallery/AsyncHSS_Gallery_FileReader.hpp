// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_GALLERY_FILEREADER_HPP
#define ASYNCHSS_GALLERY_FILEREADER_HPP

#include "AsyncHSS_Gallery_Parser.hpp"
#include "AsyncHSS_Gallery_Types.hpp"

#include <memory>
#include <string>
#include <vector>

namespace AsyncHSS::Gallery {

/// Reads a file of any known format onto all ranks. Rank 0 parses it and deals it out piece by
/// piece, so no rank holds more than its share. Members that are not const are collective, and
/// throw the same std::invalid_argument on all ranks.
class FileReader {
 public:
  /// Finds the format and the shape.
  FileReader(Comm comm, std::string path, FileRole role = FileRole::Matrix);

  const Shape& shape() const { return shape_; }

  /// The matrix of a system: square, and not nearly all empty rows. Its global indices start at 1.
  template <class Scalar>
  Teuchos::RCP<Matrix<Scalar>> readMatrix();

  /// A further matrix for the rows of a system, whose map is given as to readVectors(). It may have
  /// empty rows, and other columns, which are then shared out evenly.
  template <class Scalar>
  Teuchos::RCP<Matrix<Scalar>> readMatrix(const Teuchos::RCP<const Map>& rows);

  /// \param map Contiguous and in the order of the ranks, with as many entries as the file has
  /// rows.
  template <class Scalar>
  Teuchos::RCP<MultiVector<Scalar>> readVectors(const Teuchos::RCP<const Map>& map);

  /// What was odd in the file, though it has been read; empty if nothing, and on all but rank 0.
  std::vector<std::string> warnings() const;

 private:
  /// This rank's entries, in the order of the file.
  std::vector<Entry> dealOut(const Map& map);
  std::vector<Entry> dealOutSorted(const Map& map, std::size_t bytesPerValue);
  void requireRows(const Map& map) const;
  void refuseEmptyRows(const Map& map, const std::vector<Entry>& sorted) const;
  [[noreturn]] void fail(const std::string& cause) const;

  Comm comm_;
  std::string path_;
  std::unique_ptr<Parser> parser_;
  Shape shape_;
};

}  // namespace AsyncHSS::Gallery

#endif
