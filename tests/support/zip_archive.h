// For tests that link libzip.
#pragma once

#include <zip.h>

#include <vector>

#include "core/file.h"

namespace flipwatt::test {

using ZipEntries = std::vector<std::pair<std::string, std::string>>;

/// Without compression, so that a test can find and spoil the bytes. Entries that libzip refuses are left out.
inline Path write_zip(const Path& path, const ZipEntries& entries) {
  zip_t* archive = zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
  for (const auto& [name, content] : entries) {
    zip_source_t* source = zip_source_buffer(archive, content.data(), content.size(), 0);
    const zip_int64_t index = zip_file_add(archive, name.c_str(), source, 0);
    if (index < 0) zip_source_free(source);
    if (index >= 0) zip_set_file_compression(archive, index, ZIP_CM_STORE, 0);
  }
  if (zip_close(archive) != 0) zip_discard(archive);
  return path;
}

}  // namespace flipwatt::test
