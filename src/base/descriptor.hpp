// An open POSIX file.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>

namespace qprobe {

class Descriptor {
 public:
  // Test the result; on failure errno says why.
  Descriptor(const std::filesystem::path& path, int flags)
      : number_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }

  explicit operator bool() const { return number_ >= 0; }
  int number() const { return number_; }

 private:
  int number_;
};

}  // namespace qprobe
