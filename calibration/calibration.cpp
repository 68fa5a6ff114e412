#include "calibration/calibration.h"

#include "core/json.h"
#include "core/settings_file.h"

namespace flipwatt::calibration {
namespace {

constexpr int kFormatVersion = 1;

std::string optional_text(const Setting& object, std::string_view key) {
  const auto value = object.find(key);
  return value ? value->text() : "";
}

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

double not_negative(const Setting& object, std::string_view key) {
  const auto value = object.find(key);
  if (value && value->number() < 0) value->fail("cannot be negative");
  return value ? value->number() : 0;
}

double not_zero(const Setting& value) {
  if (value.number() == 0) value.fail("cannot be 0");
  return value.number();
}

Unit read_unit(const Setting& value) {
  for (const Unit unit : {Unit::kAmpere, Unit::kWatt, Unit::kVolt}) {
    if (value.text() == symbol(unit)) return unit;
  }
  value.fail("must be A, W or V");
}

ChannelCalibration read_channel(const Setting& entry) {
  entry.allow_only({"channel", "minus_channel", "range", "measures", "nominal_scale", "gain", "offset", "centre",
                    "centre_u95", "gain_u95", "reference_tolerance", "reference_assumed", "created_utc", "points"});
  ChannelCalibration channel{.channel = entry.at("channel").text(),
                             .minus_channel = optional_text(entry, "minus_channel"),
                             .measures = read_unit(entry.at("measures")),
                             .nominal_scale = not_zero(entry.at("nominal_scale")),
                             .gain = not_zero(entry.at("gain")),
                             .offset = entry.at("offset").number(),
                             .centre_u95 = not_negative(entry, "centre_u95"),
                             .gain_u95 = not_negative(entry, "gain_u95"),
                             .reference_tolerance = entry.at("reference_tolerance").share(),
                             .created_utc = optional_text(entry, "created_utc")};
  if (const auto centre = entry.find("centre")) channel.centre = centre->number();
  const auto assumed = entry.find("reference_assumed");
  channel.reference_assumed = assumed && assumed->boolean();
  if (const auto range = entry.find("range")) {
    range->allow_only({"low", "high"});
    channel.range = Range{range->at("low").number(), range->at("high").number()};
  }
  if (const auto points = entry.find("points")) {
    for (const Setting& point : points->items()) {
      point.allow_only({"applied", "reading", "residual"});
      channel.points.push_back(
          {point.at("applied").number(), point.at("reading").number(), point.at("residual").number()});
    }
  }
  return channel;
}

Json channel_json(const ChannelCalibration& channel) {
  Json points = Json::array();
  for (const CalibrationPoint& point : channel.points) {
    points.push_back({{"applied", point.applied}, {"reading", point.reading}, {"residual", point.residual}});
  }
  return {{"channel", channel.channel},
          {"minus_channel", text_or_null(channel.minus_channel)},
          {"range", channel.range ? Json{{"low", channel.range->low}, {"high", channel.range->high}} : Json()},
          {"created_utc", channel.created_utc},
          {"measures", symbol(channel.measures)},
          {"nominal_scale", channel.nominal_scale},
          {"gain", channel.gain},
          {"offset", channel.offset},
          {"gain_u95", channel.gain_u95},
          {"centre", channel.centre},
          {"centre_u95", channel.centre_u95},
          {"reference_tolerance", channel.reference_tolerance},
          {"reference_assumed", channel.reference_assumed},
          {"points", points}};
}

}  // namespace

Calibration read_calibration(const Setting& file) {
  file.format_version(kFormatVersion);
  file.allow_only({"format_version", "instrument", "serial", "channels"});
  Calibration calibration{optional_text(file, "instrument"), optional_text(file, "serial")};
  for (const Setting& entry : file.at("channels").items()) calibration.channels.push_back(read_channel(entry));
  if (calibration.channels.empty()) file.at("channels").fail("is empty; make the file with 'flipwatt calibrate'");
  return calibration;
}

void to_json(Json& json, const Calibration& calibration) {
  json = {{"format_version", kFormatVersion},
          {"instrument", text_or_null(calibration.instrument)},
          {"serial", text_or_null(calibration.serial)},
          {"channels", Json::array()}};
  for (const ChannelCalibration& channel : calibration.channels) json["channels"].push_back(channel_json(channel));
}

}  // namespace flipwatt::calibration
