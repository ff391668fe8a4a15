// SPDX-License-Identifier: BSD-3-Clause
#ifndef ASYNCHSS_GALLERY_OUTPUTFILE_HPP
#define ASYNCHSS_GALLERY_OUTPUTFILE_HPP

#include <filesystem>
#include <memory>
#include <ostream>
#include <string>

namespace AsyncHSS::Gallery {

/// A file that appears whole or not at all: it is written beside its place, and moved there by
/// commit(). Devices, pipes and open descriptors such as /dev/stdout are written directly. Faults
/// are std::invalid_argument. A process has one open at a time.
class OutputFile {
 public:
  /// Throws now what opening the file would throw later, and leaves no trace.
  static void checkWritable(const std::string& path);

  explicit OutputFile(std::string path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  std::ostream& stream() { return stream_; }
  void commit();

 private:
  class Descriptor;

  void openDraft();
  [[noreturn]] void fail(const std::string& cause) const;

  std::string path_;
  std::filesystem::path target_;
  std::filesystem::path draft_;
  std::unique_ptr<Descriptor> descriptor_;
  std::ostream stream_{nullptr};
};

}  // namespace AsyncHSS::Gallery

#endif
