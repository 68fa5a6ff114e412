#include "station/import/add_datasheet.h"

#include "station/findings/datasheet.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

void add_datasheet(ResultWriter& result, bool complete) {
  result.change_sections([&](Sections& sections) {
    if (!sections.datasheet) return;
    sections.datasheet =
        make_datasheet(StoredResult(result.folder()).result(), sections.datasheet->procedure, complete);
    // A sweep holds only the states that were set, and would name a winner without the state as found.
    sections.power_states.reset();
  });
}

}  // namespace flipwatt::station
