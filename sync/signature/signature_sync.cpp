#include "sync/signature/signature_sync.h"

namespace flipwatt::sync {

Attempt align_by_signature(const PowerTrace&, const Activity&, const Evidence&, const std::optional<Alignment>&) {
  return {.failure = "Signature sync is not available. Use --sync timestamp."};
}

}  // namespace flipwatt::sync
