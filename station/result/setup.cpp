#include "station/result/setup.h"

#include "iorunner/identity.h"

namespace flipwatt::station {

TargetDescription describe_target(const iorunner::TargetInfo& target) {
  return {.name = target.name,
          .kind = target.kind,
          .size = target.size,
          .sector_size = target.sector_size,
          .model = target.model,
          .serial = target.serial,
          .write_cache = target.write_cache,
          .scheduler = target.scheduler,
          .medium = iorunner::medium_of(target)};
}

}  // namespace flipwatt::station
