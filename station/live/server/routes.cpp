#include "station/live/server/routes.h"

#include <charconv>

#include "core/error.h"
#include "core/strings.h"
#include "station/web/assets.h"

namespace flipwatt::station {
namespace {

constexpr std::string_view kResults = "/api/results/", kActions = "/api/actions";
/// A library's scripts are in its page. The sandbox gives them an origin of their own, away from the presenter's token.
constexpr const char* kLibraryPolicy =
    "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; script-src 'unsafe-inline' blob: data:; "
    "style-src 'unsafe-inline'; img-src data: blob:";
constexpr std::size_t kMostPoints = 4000;
constexpr double kLatestSecond = 1e8;

HttpResponse json_response(std::string text, unsigned status = 200) {
  return {status, "application/json", std::move(text)};
}

template <class Number>
std::optional<Number> to_number(std::string_view text) {
  Number number{};
  const auto result = std::from_chars(text.data(), text.data() + text.size(), number);
  if (result.ec != std::errc() || result.ptr != text.data() + text.size()) return {};
  return number;
}

/// The value of `key` in a query such as "a=1&b=2".
std::optional<std::string_view> query_value(std::string_view query, std::string_view key) {
  for (const std::string_view pair : split(query, '&')) {
    if (pair.starts_with(key) && pair.substr(key.size()).starts_with('=')) return pair.substr(key.size() + 1);
  }
  return {};
}

std::optional<Window> window_of(std::string_view query) {
  const auto from = to_number<double>(query_value(query, "from_s").value_or(""));
  const auto to = to_number<double>(query_value(query, "to_s").value_or(""));
  if (!from || !to || !(std::abs(*from) <= kLatestSecond && std::abs(*to) <= kLatestSecond)) return {};
  const Window window{from_seconds(*from), from_seconds(*to)};
  return window.from < window.to ? std::optional(window) : std::nullopt;
}

/// Files come from the program itself, by name: no request reaches the file system.
HttpResponse get_file(std::string_view name) {
  constexpr std::pair<std::string_view, const char*> kTypes[] = {{".html", "text/html; charset=utf-8"},
                                                                 {".js", "text/javascript; charset=utf-8"},
                                                                 {".css", "text/css; charset=utf-8"},
                                                                 {".svg", "image/svg+xml"}};
  if (const auto content = web_file(name)) {
    for (const auto& [ending, type] : kTypes) {
      if (name.ends_with(ending)) return {200, type, std::string(*content)};
    }
  }
  return refusal(404, "there is no such page");
}

}  // namespace

HttpResponse refusal(unsigned status, const std::string& reason) {
  return json_response(to_text({{"error", reason}}, -1), status);
}

bool Routes::is_slow(const HttpRequest& request) const { return request.target.starts_with(kResults); }

HttpResponse Routes::answer(const HttpRequest& request) {
  if (auto refused = access_.check_site(request)) return *refused;
  const std::string_view target = request.target;
  const std::string_view path = target.substr(0, target.find('?'));
  const std::string_view query = target.substr(std::min(target.size(), path.size() + 1));
  if (path == kActions) return request.method == "POST" ? act(request) : refusal(405, "this route takes POST");
  if (request.method != "GET" && request.method != "HEAD") return refusal(405, "this route takes GET");
  return get(path, query, request);
}

HttpResponse Routes::get(std::string_view path, std::string_view query, const HttpRequest& request) {
  if (path.starts_with(kResults)) return get_stored(path.substr(kResults.size()), query);
  if (path == "/api/feed") {
    if (!request.wants_websocket) return refusal(426, "this route is a WebSocket");
    return {.status = HttpResponse::kSwitchToWebsocket};
  }
  if (path == "/api/state") {
    Json state = feed_.state();
    state["result"] = results_.newest();
    state["viewers"] = audience_.viewers;
    state["viewers_dropped"] = audience_.dropped;
    return json_response(to_text(state, -1));
  }
  if (path == "/api/presenter") return json_response(to_text({{"presenter", !access_.check_token(request)}}, -1));
  if (path == "/library/" && !library_.empty()) return {200, "text/html; charset=utf-8", library_, kLibraryPolicy};
  if (path == "/") return get_file("live.html");
  return get_file(path.starts_with('/') && !path.ends_with(".html") ? path.substr(1) : "");
}

/// `path` is ID/runs, ID/runs/INDEX or ID/runs/INDEX/window.
HttpResponse Routes::get_stored(std::string_view path, std::string_view query) {
  const std::vector<std::string_view> parts = split(path, '/');
  if (parts.size() < 2 || parts[1] != "runs") return refusal(404, "there is no such route");
  const auto id = to_number<std::size_t>(parts[0]);
  const auto index = to_number<std::size_t>(parts.size() > 2 ? parts[2] : "");
  std::optional<std::string> text;
  if (id && parts.size() == 2) {
    const auto first = to_number<std::size_t>(query_value(query, "first").value_or("0"));
    if (!first) return refusal(400, "\"first\" must be a whole number");
    text = results_.runs(*id, *first);
  } else if (id && index && parts.size() == 3) {
    text = results_.run(*id, *index);
  } else if (id && index && parts.size() == 4 && parts[3] == "window") {
    const auto window = window_of(query);
    const auto points = to_number<std::size_t>(query_value(query, "points").value_or("1000"));
    if (!window) return refusal(400, "\"from_s\" and \"to_s\" must be seconds in the recording, in rising order");
    if (!points || *points < 1 || *points > kMostPoints) {
      return refusal(400, fmt::format("\"points\" must be from 1 to {}", kMostPoints));
    }
    text = results_.window(*id, *index, *window, *points);
  }
  return text ? json_response(std::move(*text)) : refusal(404, "that run is not here, or no longer");
}

HttpResponse Routes::act(const HttpRequest& request) {
  if (auto refused = access_.check_token(request)) return *refused;
  try {
    controls_.request(parse_action(request.body, controls_.offer()));
  } catch (const InputError& error) {
    return refusal(400, error.what());
  }
  return json_response("{}", 202);
}

std::vector<std::string> Routes::news(Audience audience) {
  audience_ = audience;
  has_viewers_ = audience.viewers > 0;
  return feed_.news();
}

}  // namespace flipwatt::station
