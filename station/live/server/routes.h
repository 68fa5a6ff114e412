#pragma once

#include "station/live/server/access.h"
#include "station/live/server/controls.h"
#include "station/live/server/feed.h"

#include <atomic>

namespace flipwatt::station {

/// The routes of docs/live-view.md.
class Routes : public Site {
 public:
  Routes(AccessRules access, Feed& feed, ResultIndex& results, Controls& controls, std::string library = {})
      : access_(std::move(access)), feed_(feed), results_(results), controls_(controls), library_(std::move(library)) {}

  bool is_slow(const HttpRequest& request) const override;
  HttpResponse answer(const HttpRequest& request) override;
  std::vector<std::string> greeting() override { return feed_.greeting(); }
  std::vector<std::string> news(Audience audience) override;
  /// Safe from any thread.
  bool has_viewers() const { return has_viewers_; }

 private:
  HttpResponse get(std::string_view path, std::string_view query, const HttpRequest& request);
  HttpResponse get_stored(std::string_view path, std::string_view query);
  HttpResponse act(const HttpRequest& request);

  const AccessRules access_;
  Feed& feed_;
  ResultIndex& results_;
  Controls& controls_;
  const std::string library_;
  Audience audience_;
  std::atomic<bool> has_viewers_ = false;
};

}  // namespace flipwatt::station
