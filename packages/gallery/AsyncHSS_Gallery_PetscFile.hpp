// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_GALLERY_PETSCFILE_HPP
#define ASYNCHSS_GALLERY_PETSCFILE_HPP

#include "AsyncHSS_Gallery_InputFile.hpp"
#include "AsyncHSS_Gallery_Parser.hpp"

#include <optional>
#include <string>
#include <vector>

namespace AsyncHSS::Gallery {

/// A matrix or a vector, and the positions of its parts in the file.
struct PetscObject {
  Shape shape;
  bool isSparse = false;
  long long lengths = 0;
  long long columns = 0;
  long long values = 0;
};

struct PetscContents {
  /// The first two of each kind, which is all that a choice needs.
  std::vector<PetscObject> matrices;
  std::vector<PetscObject> vectors;
  /// An object of another kind hides whatever follows it, since its length is not known.
  bool endsInOtherObject = false;
};

/// The layout of a file from PETSc's binary viewer: objects in big-endian numbers, each of which
/// begins with the id of its class.
class PetscFile {
 public:
  explicit PetscFile(const std::string& path);

  /// Whether it begins with a matrix or a vector.
  bool isRecognized() const { return integerBytes_ != 0; }

  /// Reads the file from its start to its end.
  PetscContents survey();

  /// Only forwards.
  void moveTo(long long position);
  long long takeInteger();
  double takeReal();

  /// Reads on into the object's values, and refuses them if they are of another precision. Returns
  /// a warning if they may be, or nothing.
  std::string checkPrecision(const PetscObject& object);

  std::string message(const std::string& cause) const;
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  bool reaches(long long position);
  unsigned long long takeBits(int numBytes);
  PetscObject readHeader(bool isMatrix);
  bool endsAsSingles(const PetscObject& object);
  std::optional<long long> skipValues(PetscObject& object);

  InputFile file_;
  int integerBytes_ = 0;
  long long position_ = 0;
};

}  // namespace AsyncHSS::Gallery

#endif
