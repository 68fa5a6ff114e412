#include "station/output/report/page.h"

#include <zlib.h>

#include <algorithm>

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"
#include "station/web/assets.h"

namespace flipwatt::station {
namespace {

constexpr std::string_view kChartLibrary = "dygraph.min.js";

std::string base64(std::string_view bytes) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text((bytes.size() + 2) / 3 * 4, '=');
  for (std::size_t from = 0; from < bytes.size(); from += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - from);
    std::uint32_t group = 0;
    for (std::size_t i = 0; i < count; ++i)
      group |= std::uint32_t{static_cast<std::uint8_t>(bytes[from + i])} << (16 - 8 * i);
    for (std::size_t i = 0; i <= count; ++i) text[from / 3 * 4 + i] = kDigits[(group >> (18 - 6 * i)) & 63];
  }
  return text;
}

std::string escaped(std::string_view text) {
  return replaced(replaced(replaced(printable(text), "&", "&amp;"), "<", "&lt;"), ">", "&gt;");
}

std::string script_url(std::string_view source) { return "data:text/javascript;base64," + base64(source); }

std::string page_start(std::string_view generator) {
  return fmt::format("<!doctype html>\n<html lang=\"en\">\n<meta name=\"generator\" content=\"{}\">\n", generator);
}

constexpr std::string_view kImport = " from './";

/// The script, and every module that it imports, directly or not.
std::vector<std::string> modules_of(std::string_view script) {
  std::vector<std::string> names{std::string(script)};
  for (std::size_t next = 0; next < names.size(); ++next) {
    const std::string_view source = web_file(names[next]).value();
    for (std::size_t at = source.find(kImport); at != std::string_view::npos; at = source.find(kImport, at)) {
      at += kImport.size();
      const std::string name(source.substr(at, source.find('\'', at) - at));
      if (std::ranges::find(names, name) == names.end()) names.push_back(name);
    }
  }
  return names;
}

/// A module at a data: URL has no folder to import from, so "./x.js" becomes a name that this map resolves.
std::string import_map(std::span<const std::string> modules) {
  Json imports;
  for (const std::string& name : modules) {
    imports["flipwatt/" + name] = script_url(replaced(std::string(*web_file(name)), kImport, " from 'flipwatt/"));
  }
  return to_text({{"imports", imports}}, -1);
}

std::string styles_of(std::span<const std::string> modules) {
  std::string styles = fmt::format("{}{}", web_file("style.css").value(), web_file("report.css").value());
  for (const std::string& name : modules) {
    if (name != "report.js") styles += web_file(Path(name).replace_extension(".css").string()).value_or("");
  }
  return styles;
}

}  // namespace

std::string pack(const Json& json) { return pack_text(to_text(json, -1)); }

std::string pack_text(std::string_view json_text) {
  constexpr int kLevel = 3;  // higher ones take twice the time for a tenth less
  uLongf size = compressBound(json_text.size());
  std::string deflated(size, '\0');
  const int status = compress2(reinterpret_cast<Bytef*>(deflated.data()), &size,
                               reinterpret_cast<const Bytef*>(json_text.data()), json_text.size(), kLevel);
  if (status != Z_OK) throw MeasurementError("cannot compress the report: {}", zError(status));
  deflated.resize(size);
  return base64(deflated);
}

bool is_page_by(std::string_view generator, const Path& file) {
  std::error_code absent;
  if (!std::filesystem::is_regular_file(std::filesystem::symlink_status(file, absent))) return false;
  const std::string expected = page_start(generator);
  std::string start(expected.size() + 2, '\0');  // git on Windows may add a carriage return to each line
  InputFile(file).read(start);
  return replaced(start, "\r", "").starts_with(trim(expected));
}

std::string page_html(const Page& page) {
  const std::vector<std::string> modules = modules_of(page.script);
  std::string html = page_start(page.generator);
  html += fmt::format(R"(<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0}</title>
<link rel="icon" href="data:,">
<style>
{1}</style>
<body>
<noscript>{0}. This page needs JavaScript; the flipwatt program prints the same figures.</noscript>
<script type="importmap">{2}</script>
<script src="{3}"></script>
)",
                      escaped(page.title), styles_of(modules), import_map(modules),
                      script_url(web_file(kChartLibrary).value()));
  for (const Page::Block& block : page.blocks) {
    html += fmt::format("<script type=\"application/zlib\" id=\"{}\">{}</script>\n", block.id, block.packed);
  }
  return html + fmt::format("<script type=\"module\">import 'flipwatt/{}';</script>\n</html>\n", page.script);
}

}  // namespace flipwatt::station
