// Every parser of outside input. Given any bytes, each must return or throw InputError.
#pragma once

#include <span>

#include "core/file.h"

namespace flipwatt::fuzz {

struct Input {
  std::string_view bytes;
  Path folder;  ///< Empty, and the target's to write to.

  /// Writes the bytes into the folder.
  Path as_file() const;
};

struct Target {
  std::string_view name;  ///< Also that of its folder in corpus/.
  void (*read)(const Input&);
};

std::span<const Target> targets();

/// Empties `folder` and runs the target there. False when the input was refused.
bool accepts(const Target& target, std::string_view bytes, const Path& folder);

// In meter_targets.cpp.
void read_plug_reply(const Input& input);
void read_fnirsi(const Input& input);

// In store_targets.cpp.
void read_sample_file(const Input& input);
void read_io_file(const Input& input);
void read_block_file(const Input& input);
void read_result(const Input& input);
void read_library_entry(const Input& input);

}  // namespace flipwatt::fuzz
