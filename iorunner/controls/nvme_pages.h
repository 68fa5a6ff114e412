// From the bytes that an NVMe controller returns to what they mean.
#pragma once

#include <nvme/types.h>

#include "iorunner/controls/nvme_controller.h"

namespace flipwatt::iorunner {

NvmeIdentity decode_identity(const nvme_id_ctrl& page);
HealthReading decode_health(const nvme_smart_log& page);
/// `value` is the result of Get Features.
Apst decode_apst(std::uint32_t value, const nvme_feat_auto_pst& table);
nvme_feat_auto_pst encode_apst(const Apst& apst);

}  // namespace flipwatt::iorunner
