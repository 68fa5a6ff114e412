#include "iorunner/target.h"

#include <array>

#include "core/json.h"

namespace flipwatt::iorunner {

void to_json(Json& json, const TargetInfo& info) {
  constexpr std::array kKinds{"block_device", "file", "null", "simulated"};
  json = {{"name", info.name},
          {"kind", kKinds.at(static_cast<std::size_t>(info.kind))},
          {"size_bytes", info.size},
          {"sector_bytes", info.sector_size},
          {"model", info.model},
          {"serial", info.serial},
          {"write_cache", info.write_cache},
          {"scheduler", info.scheduler}};
}

}  // namespace flipwatt::iorunner
