// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_PetscParser.hpp"

#include <cmath>

namespace AsyncHSS::Gallery {

bool PetscParser::recognizes(const std::string& path) {
  return PetscFile(path).isRecognized();
}

PetscParser::PetscParser(const std::string& path, FileRole role)
    : lengths_(path), columns_(path), values_(path) {
  const PetscContents contents = PetscFile(path).survey();
  const PetscObject object = choose(contents, role);
  // One build wrote the file, and a matrix tells more than a vector of ones.
  if (role != FileRole::Matrix && !contents.matrices.empty()) {
    PetscFile(path).checkPrecision(contents.matrices[0]);
  }
  warn(PetscFile(path).checkPrecision(object));
  shape_ = object.shape;
  shape_.hasRightHandSide = !contents.vectors.empty();
  isSparse_ = object.isSparse;
  values_.moveTo(object.values);
  if (isSparse_) {
    lengths_.moveTo(object.lengths);
    columns_.moveTo(object.columns);
  }
}

/// By PETSc's custom, a system is its matrix, its right-hand side, and perhaps a guess.
PetscObject PetscParser::choose(const PetscContents& contents, FileRole role) {
  const auto& [matrices, vectors, endsInOtherObject] = contents;
  if (role == FileRole::Matrix && matrices.empty()) {
    values_.fail("it holds a vector of PETSc's, but no matrix");
  }
  if (role == FileRole::Matrix && endsInOtherObject) {
    warn(values_.message("it is read only up to an object that is no matrix and no vector"));
  }
  // Several vectors are saved as the columns of a matrix.
  if (role == FileRole::Matrix || vectors.empty()) {
    if (matrices.size() > 1) {
      warn(values_.message("it holds several matrices, and the first is read"));
    }
    return matrices.at(0);
  }
  if (role == FileRole::Guess && !matrices.empty()) {
    if (vectors.size() < 2) {
      values_.fail("it holds a matrix and a right-hand side, but no second vector as the guess");
    }
    return vectors[1];
  }
  if (vectors.size() > 1) {
    warn(values_.message("it holds several vectors, and the first is read"));
  }
  return vectors[0];
}

void PetscParser::nextRow() {
  const long long length = isSparse_ ? lengths_.takeInteger() : shape_.numColumns;
  const long long numLeft = shape_.numStored - rowEnd_;
  if (++row_ == shape_.numRows ? length != numLeft : length < 0 || length > numLeft) {
    lengths_.fail("with " + std::to_string(length) + " in row " + std::to_string(row_) +
                  ", the rows do not add up to the " + std::to_string(shape_.numStored) +
                  " entries of the header");
  }
  rowEnd_ += length;
}

void PetscParser::appendNext(std::vector<Entry>& entries) {
  while (numRead() == rowEnd_) {
    nextRow();
  }
  const long long column = isSparse_ ? columns_.takeInteger() : numRead() % shape_.numColumns;
  if (column < 0 || column >= shape_.numColumns) {
    columns_.fail("in row " + std::to_string(row_) + ", the column index " +
                  std::to_string(column) + " is outside 0 to " +
                  std::to_string(shape_.numColumns - 1));
  }
  const double real = values_.takeReal();
  const double imaginary = shape_.isComplex ? values_.takeReal() : 0;
  if (isFinite_ && !(std::isfinite(real) && std::isfinite(imaginary))) {
    isFinite_ = false;
    warn(values_.message("a number in row " + std::to_string(row_) + " is not finite"));
  }
  entries.push_back({row_, column + 1, {real, imaginary}});
}

void PetscParser::finish() {
  while (row_ < shape_.numRows) {
    nextRow();
  }
}

}  // namespace AsyncHSS::Gallery
