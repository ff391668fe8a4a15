// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_PetscFile.hpp"

#include "AsyncHSS_Gallery_PetscPrecision.hpp"

#include <cstdint>
#include <cstring>
#include <filesystem>
#include <limits>
#include <stdexcept>

namespace AsyncHSS::Gallery {
namespace {

constexpr long long matrixClassId = 1211216;
constexpr long long vectorClassId = 1211214;
/// Index sets, meshes and the other classes have ids close to those.
constexpr long long firstClassId = 1211211;
constexpr long long lastClassId = 1211229;

/// In place of the number of entries.
constexpr long long denseMark = -1;
/// So that no position overflows.
constexpr long long maxObjectSize = std::numeric_limits<long long>::max() / 64;

/// As PETSc's own data files are.
bool isNamedDouble(const std::string& path) {
  return std::filesystem::path(path).filename().string().find("float64") != std::string::npos;
}

}  // namespace

PetscFile::PetscFile(const std::string& path) : file_(path) {
  const std::string_view head = file_.head();
  unsigned long long id = 0;
  for (std::size_t numBytes = 1; numBytes <= 8 && numBytes <= head.size(); ++numBytes) {
    id = id << 8U | static_cast<unsigned char>(head[numBytes - 1]);
    if (numBytes % 4 == 0 && (id == matrixClassId || id == vectorClassId)) {
      integerBytes_ = static_cast<int>(numBytes);
    }
  }
}

PetscContents PetscFile::survey() {
  PetscContents contents;
  std::optional<long long> id = takeInteger();
  while (id && (*id == matrixClassId || *id == vectorClassId)) {
    auto& objects = id == matrixClassId ? contents.matrices : contents.vectors;
    PetscObject object = readHeader(id == matrixClassId);
    id = skipValues(object);
    if (objects.size() < 2) {
      objects.push_back(object);
    }
  }
  contents.endsInOtherObject = id.has_value();
  return contents;
}

PetscObject PetscFile::readHeader(bool isMatrix) {
  PetscObject object;
  Shape& shape = object.shape;
  shape.numRows = takeInteger();
  shape.numColumns = isMatrix ? takeInteger() : 1;
  shape.numStored = isMatrix ? takeInteger() : denseMark;
  object.isSparse = shape.numStored != denseMark;
  if (shape.numRows < 1 || shape.numColumns < 1 || shape.numStored < denseMark) {
    fail("the header that ends at byte " + std::to_string(position_) + " has no valid sizes");
  }
  if (shape.numRows > maxObjectSize / (object.isSparse ? 1 : shape.numColumns) ||
      shape.numStored > maxObjectSize) {
    fail("the sizes that end at byte " + std::to_string(position_) + " are too large");
  }
  object.lengths = object.columns = object.values = position_;
  if (object.isSparse) {
    object.columns += shape.numRows * integerBytes_;
    object.values = object.columns + shape.numStored * integerBytes_;
  } else {
    shape.numStored = shape.numRows * shape.numColumns;
  }
  return object;
}

/// Real singles and the objects after them may happen to be as long as doubles.
bool PetscFile::endsAsSingles(const PetscObject& object) {
  const long long numBytes = object.shape.numStored * static_cast<long long>(sizeof(float));
  if (numBytes < integerBytes_ || !reaches(object.values + numBytes) || file_.isAtEnd()) {
    return false;
  }
  const long long id = takeInteger();
  return id == matrixClassId || id == vectorClassId;
}

/// Nothing says whether values are complex, but the file ends after them or the next object begins.
/// Returns that one's id. As the start of a value, an id would make it less than 1e-307.
std::optional<long long> PetscFile::skipValues(PetscObject& object) {
  if (endsAsSingles(object) && !isNamedDouble(file_.path())) {
    fail("the next object begins halfway through the values from byte " +
         std::to_string(object.values) + " on, so its PETSc was not built for double precision");
  }
  const long long realBytes = object.shape.numStored * static_cast<long long>(sizeof(double));
  for (const bool isComplex : {false, true}) {
    object.shape.isComplex = isComplex;
    const long long end = object.values + (isComplex ? 2 : 1) * realBytes;
    if (!reaches(end)) {
      break;
    }
    if (file_.isAtEnd()) {
      return std::nullopt;
    }
    if (const long long id = takeInteger(); id >= firstClassId && id <= lastClassId) {
      return id;
    }
  }
  fail("the " + std::to_string(object.shape.numStored) + " values from byte " +
       std::to_string(object.values) +
       " on fit neither real nor complex numbers. The file is truncated, or its PETSc was not "
       "built for double precision");
}

std::string PetscFile::checkPrecision(const PetscObject& object) {
  if (isNamedDouble(file_.path())) {
    return "";
  }
  const bool isComplex = object.shape.isComplex;
  PrecisionSample sample(isComplex);
  moveTo(object.values);
  for (long long k = 0; k < object.shape.numStored && !sample.isFull(); ++k) {
    const unsigned long long real = takeBits(sizeof(double));
    sample.add(real, isComplex ? takeBits(sizeof(double)) : 0);
  }
  const auto [isGrave, cause] = sample.doubt();
  const std::string text =
      cause + ". Only double precision is read: write the file " +
      (isComplex ? "with PETSc's option -binary_write_double" : "from a PETSc built for it") +
      ", or put float64 in its name if it holds doubles";
  if (isGrave) {
    fail(text);
  }
  return cause.empty() ? "" : message(text);
}

bool PetscFile::reaches(long long position) {
  if (position > position_) {
    position_ += file_.skip(position - position_);
  }
  return position_ == position;
}

void PetscFile::moveTo(long long position) {
  if (!reaches(position)) {
    fail("the file is truncated: it ends after " + std::to_string(position_) + " bytes");
  }
}

unsigned long long PetscFile::takeBits(int numBytes) {
  unsigned long long bits = 0;
  for (int k = 0; k < numBytes; ++k, ++position_) {
    const int byte = file_.take();
    if (byte < 0) {
      fail("the file is truncated: it ends after " + std::to_string(position_) + " bytes");
    }
    bits = bits << 8U | static_cast<unsigned>(byte);
  }
  return bits;
}

long long PetscFile::takeInteger() {
  const unsigned long long bits = takeBits(integerBytes_);
  return integerBytes_ == 4 ? static_cast<std::int32_t>(bits) : static_cast<long long>(bits);
}

double PetscFile::takeReal() {
  const unsigned long long bits = takeBits(sizeof(double));
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

std::string PetscFile::message(const std::string& cause) const {
  return file_.path() + ": " + cause + ".";
}

void PetscFile::fail(const std::string& cause) const {
  throw std::invalid_argument(message(cause));
}

}  // namespace AsyncHSS::Gallery
