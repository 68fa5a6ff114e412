#include "daq/process/protocol.h"

#include <tuple>

#include "core/json.h"

namespace flipwatt::daq {
namespace {

// Both ends are the same program, so a list of the members is format enough.
auto members(SourceRequest& x) {
  return std::tie(x.name, x.rate, x.channels, x.target, x.marker_channel, x.wants_own_marker, x.supply, x.layout);
}
auto members(Description& x) {
  return std::tie(x.info, x.warnings, x.period, x.marker, x.marker_channel, x.time_to_close);
}
auto members(SurveyRequest& x) { return std::tie(x.named, x.target); }
auto members(Survey& x) { return std::tie(x.instruments, x.warnings); }
auto members(FoundInstrument& x) {
  return std::tie(x.source, x.name, x.serial, x.channels, x.rates, x.any_rate_between, x.options);
}

template <class Content>
Json pack(Content content) {
  return std::apply([](const auto&... member) { return Json::array({Json(member)...}); }, members(content));
}

template <class Content>
Content unpack(const Json& json) {
  Content content;
  std::size_t next = 0;
  std::apply([&](auto&... member) { ((member = json.at(next++).get<std::decay_t<decltype(member)>>()), ...); },
             members(content));
  return content;
}

}  // namespace

void to_json(Json& json, const FoundInstrument& instrument) { json = pack(instrument); }
void from_json(const Json& json, FoundInstrument& instrument) { instrument = unpack<FoundInstrument>(json); }

template <class Content>
std::string encode(const Content& content) {
  return to_text(pack(content), -1);
}

template <class Content>
Content decode(std::string_view text) {
  return unpack<Content>(parse_json(text, "the acquisition process"));
}

template std::string encode(const SourceRequest&);
template std::string encode(const Description&);
template std::string encode(const SurveyRequest&);
template std::string encode(const Survey&);
template SourceRequest decode(std::string_view);
template Description decode(std::string_view);
template SurveyRequest decode(std::string_view);
template Survey decode(std::string_view);

}  // namespace flipwatt::daq
