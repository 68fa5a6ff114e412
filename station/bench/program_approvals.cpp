#include "station/bench/program_approvals.h"

#include <algorithm>
#include <cstdlib>

#include "core/error.h"
#include "core/json.h"
#include "core/user_state.h"

namespace flipwatt::station {
namespace {

constexpr int kApprovalsVersion = 1;
constexpr std::size_t kLargestApprovalsFile = 16 << 20;

Json approval_of(const Path& station_file, const std::string& command) {
  std::error_code ignored;
  return {{"station_file",
           std::filesystem::weakly_canonical(std::filesystem::absolute(station_file, ignored), ignored).string()},
          {"command", command}};
}

Json read_approvals(const Path& approvals) {
  try {
    const Json file = parse_json(read_file(approvals, kLargestApprovalsFile), approvals.string());
    if (lookup(file, "format_version") == kApprovalsVersion && lookup(file, "approved").is_array())
      return file.at("approved");
  } catch (const InputError&) {  // It only spares the user a question.
  }
  return Json::array();
}

}  // namespace

Path default_approvals_file() { return user_state_path("programs.json"); }

bool is_approved(const Path& approvals, const Path& station_file, const std::string& command) {
  const Json approved = read_approvals(approvals);
  return std::find(approved.begin(), approved.end(), approval_of(station_file, command)) != approved.end();
}

bool remember_approval(const Path& approvals, const Path& station_file, const std::string& command) {
  if (approvals.empty()) return false;
  Json approved = read_approvals(approvals);
  approved.push_back(approval_of(station_file, command));
  std::error_code ignored;
  std::filesystem::create_directories(approvals.parent_path(), ignored);
  try {
    replace_file(approvals, to_text({{"format_version", kApprovalsVersion}, {"approved", approved}}) + "\n");
  } catch (const Error&) {
    return false;
  }
  return true;
}

}  // namespace flipwatt::station
