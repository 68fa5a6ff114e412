#pragma once

#include <memory>

#include "iorunner/controls/nvme_controller.h"

namespace flipwatt::simulator {

class Simulation;

/// Answers admin commands for the simulation's drive, which must have power states. They take no time or energy.
std::unique_ptr<iorunner::NvmeController> make_nvme_admin(std::shared_ptr<Simulation> simulation);

}  // namespace flipwatt::simulator
