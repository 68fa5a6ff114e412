#pragma once

#include <map>
#include <optional>
#include <thread>

#include "core/file.h"
#include "tests/instruments/world.h"

namespace flipwatt::test {

enum class ScpiModel {
  kRigolScope,     ///< A DS1054Z, with the amplified shunt voltage on CH1.
  kRigolScopeRaw,  ///< The same without a length before each reply.
  kHamegScope,     ///< An HMO1002, likewise on CH1.
  kMultimeter,     ///< A 34465A across the amplifier's output.
  kSupply,         ///< A DP832 that feeds the drive, without a shunt, from its first output.
  kSiglentScope,   ///< An SDS1202X-E with the amplified shunt voltage on CH1.
};

/// An instrument on 127.0.0.1 that measures the world and shares its faults.
class ScpiStandIn {
 public:
  using Answers = std::map<std::string, std::string>;

  /// `changes` replace its answers to those queries, and each answer takes `delay`.
  ScpiStandIn(ScpiModel model, const World& world, Answers changes = {}, std::chrono::milliseconds delay = {});

  /// As --daq takes it.
  std::string source() const;

 private:
  void serve(const std::stop_token& stop);
  void converse(const FileDescriptor& client, const std::stop_token& stop);
  std::optional<std::string> answer(const std::string& command);
  std::optional<std::string> measure(const std::string& query);
  std::string frame();
  std::string siglent_frame();

  ScpiModel model_;
  const World& world_;
  Answers answers_;
  std::chrono::milliseconds delay_;
  NoisyConverter converter_;
  std::string last_frame_;
  double last_reading_ = 0;
  FileDescriptor listener_;
  int port_ = 0;
  std::jthread server_;
};

}  // namespace flipwatt::test
