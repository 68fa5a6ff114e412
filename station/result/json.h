// Results and their parts, to and from JSON.
#pragma once

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "station/result/fields.h"

namespace flipwatt::station {

/// The version of the document that `--json` prints. It stays 1 for as long as keys are only added.
constexpr unsigned kDocumentVersion = 1;

/// Of anything that has a `transfer`.
template <class Part>
Json json_of(const Part& part) {
  Json json;
  transfer(Field::writing(json), const_cast<Part&>(part));  // writing changes no member
  return json;
}

/// Its shape, as `Field` describes it.
template <class Part>
Json shape_of() {
  Json shape;
  Part part;
  Field::describing(shape).holds(part);
  return shape;
}

/// Throws InputError, naming `origin`, for a value of the wrong type.
template <class Part>
Part read_json(const Json& json, const std::string& origin) {
  Part part;
  try {
    transfer(Field::reading(json), part);
  } catch (const Json::exception& error) {
    throw InputError("{} is damaged: {}; restore it from a copy", origin, printable(error.what()));
  }
  return part;
}

/// The keys that name a run, as version 1.0 wrote them, and any added parameter that is set. A plan's digest is made
/// from this, so that a plan which 1.0 began can be resumed.
Json identifying_json(const RunHeading& heading);

/// The first value in which two set-ups differ.
struct SetupDifference {
  std::string path;             ///< Such as "target/size_bytes".
  std::string stored, present;  ///< As JSON text.
};

/// Looks only below these keys, such as "plan" or "state/name".
std::optional<SetupDifference> first_difference(const ResultSetup& stored, const ResultSetup& present,
                                                std::initializer_list<std::string_view> keys);

}  // namespace flipwatt::station
