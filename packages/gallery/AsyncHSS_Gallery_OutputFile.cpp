// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_OutputFile.hpp"

#include "AsyncHSS_Gallery_Numbers.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <optional>
#include <stdexcept>
#include <utility>

namespace AsyncHSS::Gallery {
namespace {

namespace fs = std::filesystem;

/// N, if the path is /dev/fd/N under any name.
std::optional<long long> descriptorAt(const fs::path& path) {
  std::error_code ignored;
  return fs::equivalent(path.parent_path(), "/dev/fd", ignored)
             ? parseInteger(path.filename().string())
             : std::nullopt;
}

/// Follows links, to a file that need not exist yet, or to an open descriptor.
fs::path destinationOf(const std::string& name) {
  constexpr int mostLinks = 40;
  std::error_code error;
  fs::path path = fs::absolute(name, error);
  for (int k = 0; k < mostLinks && !descriptorAt(path) && fs::is_symlink(path, error); ++k) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

/// In a folder such as /tmp, a file may be writable and yet not be ours to replace.
bool mayReplace(const fs::path& path, const struct stat& file) {
  struct stat folder {};
  const uid_t user = geteuid();
  return stat(path.parent_path().c_str(), &folder) != 0 || (folder.st_mode & S_ISVTX) == 0 ||
         user == 0 || user == file.st_uid || user == folder.st_uid;
}

constexpr std::array interrupts{SIGINT,  SIGQUIT, SIGTERM, SIGHUP, SIGALRM,
                                SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
std::atomic<const char*> guardedDraft;

extern "C" void dropDraftAndEnd(int signal) {
  if (const char* draft = guardedDraft) {
    unlink(draft);
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

/// Signals that someone else handles or ignores stay theirs.
void guard(const char* draft) {
  guardedDraft = draft;
  for (const int signal : interrupts) {
    struct sigaction current {};
    if (sigaction(signal, nullptr, &current) == 0 && current.sa_handler == SIG_DFL) {
      std::signal(signal, dropDraftAndEnd);
    }
  }
}

}  // namespace

/// Owns a file descriptor. An ofstream can neither take one over, nor say why a write failed.
class OutputFile::Descriptor final : public std::streambuf {
 public:
  explicit Descriptor(int number) : number_(number), error_(number < 0 ? errno : 0) {
    setp(buffer_.data(), buffer_.data() + buffer_.size());
  }
  ~Descriptor() override { close(number_); }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  int number() const { return number_; }
  /// The errno of the first fault, or 0.
  int error() const { return error_; }

  /// A network's or a full disk may report its fault only now.
  void reachDisk() {
    if (error_ == 0 && fsync(number_) != 0 && errno != EINVAL) {
      error_ = errno;
    }
  }

 private:
  int sync() override {
    for (const char* next = pbase(); next != pptr() && error_ == 0;) {
      const auto count = write(number_, next, pptr() - next);
      error_ = count < 0 && errno != EINTR && errno != EAGAIN ? errno : 0;
      next += count < 0 ? 0 : count;
    }
    setp(pbase(), epptr());
    return error_ == 0 ? 0 : -1;
  }

  int_type overflow(int_type c) override {
    if (sync() != 0) {
      return traits_type::eof();
    }
    return c == traits_type::eof() ? 0 : sputc(traits_type::to_char_type(c));
  }

  int number_;
  int error_;
  std::array<char, 1U << 16U> buffer_{};
};

void OutputFile::checkWritable(const std::string& path) {
  // Opening a named pipe would wait for its reader, and closing it would send that away.
  std::error_code ignored;
  if (!fs::is_fifo(path, ignored)) {
    const OutputFile trial(path);
  }
}

OutputFile::OutputFile(std::string path) : path_(std::move(path)), target_(destinationOf(path_)) {
  std::error_code ignored;
  if (const auto inherited = descriptorAt(target_)) {
    // Opened anew, a file that it leads to would be written from two places.
    descriptor_ = std::make_unique<Descriptor>(dup(static_cast<int>(*inherited)));
  } else if (fs::is_other(target_, ignored)) {
    descriptor_ = std::make_unique<Descriptor>(open(target_.c_str(), O_WRONLY));
  } else {
    openDraft();
  }
  if (descriptor_->error() != 0) {
    fail(std::strerror(descriptor_->error()));
  }
  if ((fcntl(descriptor_->number(), F_GETFL) & O_ACCMODE) == O_RDONLY) {
    fail("it is open only for reading");
  }
  stream_.rdbuf(descriptor_.get());
}

void OutputFile::openDraft() {
  struct stat old {};
  const bool exists = stat(target_.c_str(), &old) == 0;
  if (exists ? access(target_.c_str(), W_OK) != 0 : errno != ENOENT) {
    fail(std::strerror(errno));
  }
  if (exists && S_ISDIR(old.st_mode)) {
    fail("it is a directory");
  }
  if (exists && !mayReplace(target_, old)) {
    fail("in this folder, only its owner may replace it");
  }

  // Not the target's own name, which may be as long as names can be.
  const std::string stem = ".hss-solve.partial-" + std::to_string(getpid()) + '-';
  const mode_t mode = exists ? old.st_mode & 0777U : 0666U;
  for (int k = 0; !descriptor_ || descriptor_->error() == EEXIST; ++k) {
    draft_ = target_.parent_path() / (stem + std::to_string(k));
    descriptor_ =
        std::make_unique<Descriptor>(open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL, mode));
  }
  if (descriptor_->error() != 0) {
    fail(std::string("no file can be made in its folder: ") + std::strerror(descriptor_->error()));
  }
  guard(draft_.c_str());
  if (exists) {
    // Only root can give a file away, but anyone may keep a group of their own.
    [[maybe_unused]] const int ignored =
        fchown(descriptor_->number(), geteuid() == 0 ? old.st_uid : geteuid(), old.st_gid);
    fchmod(descriptor_->number(), mode);
  }
}

OutputFile::~OutputFile() {
  std::error_code ignored;
  fs::remove(draft_, ignored);
  guardedDraft = nullptr;
}

void OutputFile::commit() {
  stream_.flush();
  if (!draft_.empty()) {
    descriptor_->reachDisk();
  }
  if (descriptor_->error() != 0) {
    fail(std::strerror(descriptor_->error()));
  }
  if (draft_.empty()) {
    return;
  }
  guardedDraft = nullptr;
  const fs::path whole = std::exchange(draft_, {});
  std::error_code error;
  fs::rename(whole, target_, error);
  if (error) {
    fail(error.message() + ". What was to replace it is in " + whole.string());
  }
}

void OutputFile::fail(const std::string& cause) const {
  throw std::invalid_argument(path_ + ": cannot be written: " + cause + ".");
}

}  // namespace AsyncHSS::Gallery
