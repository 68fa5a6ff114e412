#pragma once

#include <string>

#include "core/error.h"
#include "core/file.h"

namespace flipwatt::test {

/// A new folder that is removed with the object. It is under the build folder, since /tmp may refuse direct IO.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  const Path& path() const { return path_; }
  Path operator/(const Path& name) const { return path_ / name; }
  Path write(const Path& name, std::string_view content) const;

 private:
  Path path_;
};

std::string content_of(const Path& path);

/// The message of the InputError that `action` throws, or "(accepted)".
template <class Action>
std::string refusal(Action action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

}  // namespace flipwatt::test
