# Writes OUTPUT, a source whose warning_kinds() lists every WarningKind that FILES define, so that none is forgotten.
foreach(file IN LISTS FILES)
  get_filename_component(name ${file} NAME)
  string(APPEND includes "#include \"core/warnings/${name}\"\n")
  file(READ ${file} text)
  string(REGEX MATCHALL "WarningKind[ \n]+k[A-Za-z0-9]+" kinds "${text}")
  list(TRANSFORM kinds REPLACE "WarningKind[ \n]+(.*)" "    &warning::\\1,\n")
  string(APPEND rows ${kinds})
endforeach()
file(WRITE ${OUTPUT} "${includes}namespace flipwatt {
std::span<const WarningKind* const> warning_kinds() {
  static constexpr const WarningKind* kKinds[] = {\n${rows}  };
  return kKinds;
}
}\n")
