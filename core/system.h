// What only Linux offers, as far as the half that reads files needs it. The rest of that half keeps to POSIX, so a port
// replaces system.cpp alone. Failures set errno.
#pragma once

#include "core/file.h"

namespace flipwatt {

/// A file to write that has no name so far. Not every file system has such files.
FileDescriptor create_nameless_file(const Path& folder);
/// Fails where the name is taken.
bool give_name(const FileDescriptor& nameless, const Path& path);
bool rename_without_replacing(const Path& from, const Path& to);
/// A handle that only tells which file this is, and needs no right to read it.
FileDescriptor open_for_identity(const Path& path);
std::optional<std::string> cpu_model();
/// Has the allocator reuse large blocks, such as those of a decoded log, since faulting in fresh pages costs as much as
/// filling them. It is for a program to call, not a library.
void reuse_freed_memory();

}  // namespace flipwatt
