#include "station/output/report/page.h"

#include <zlib.h>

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

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string escaped(std::string_view text) {
  return replaced(replaced(replaced(printable(text), "&", "&amp;"), "<", "&lt;"), ">", "&gt;");
}

std::string script_url(std::string_view source) { return "data:text/javascript;base64," + base64(source); }

/// A module at a data: URL has no folder to import from, so "./x.js" becomes a name that this map resolves.
std::string import_map() {
  Json imports;
  for (const EmbeddedFile& file : web_files()) {
    if (!file.name.ends_with(".js") || file.name.starts_with("live") || file.name == kChartLibrary) continue;
    imports[fmt::format("flipwatt/{}", file.name)] =
        script_url(replaced(std::string(file.content), " from './", " from 'flipwatt/"));
  }
  return to_text({{"imports", imports}}, -1);
}

}  // namespace

std::string pack(const Json& json) {
  constexpr int kLevel = 3;  // higher ones take twice the time for a tenth less
  const std::string text = to_text(json, -1);
  uLongf size = compressBound(text.size());
  std::string deflated(size, '\0');
  const int status = compress2(reinterpret_cast<Bytef*>(deflated.data()), &size,
                               reinterpret_cast<const Bytef*>(text.data()), text.size(), kLevel);
  if (status != Z_OK) throw MeasurementError("cannot compress the report: {}", zError(status));
  deflated.resize(size);
  return base64(deflated);
}

std::string page_html(const Page& page) {
  std::string html(kPageStart);
  html += fmt::format(R"(<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{0}</title>
<link rel="icon" href="data:,">
<style>
{1}{2}</style>
<body>
<noscript>{0}. This page needs JavaScript; the flipwatt program prints the same figures.</noscript>
<script type="importmap">{3}</script>
<script src="{4}"></script>
)",
                      escaped(page.title), web_file("style.css").value(), web_file("report.css").value(), import_map(),
                      script_url(web_file(kChartLibrary).value()));
  for (const Page::Block& block : page.blocks) {
    html += fmt::format("<script type=\"application/zlib\" id=\"{}\">{}</script>\n", block.id, block.packed);
  }
  return html + fmt::format("<script type=\"module\">import 'flipwatt/{}';</script>\n</html>\n", page.script);
}

}  // namespace flipwatt::station
