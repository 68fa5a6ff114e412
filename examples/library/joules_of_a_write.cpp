// Measures the energy of writing a new file: joules_of_a_write STATION_FILE NEW_FILE
#include <fcntl.h>
#include <flipwatt/meter.h>
#include <unistd.h>

#include <cstdio>
#include <random>
#include <system_error>

namespace {

void write_new_file(const char* path, const std::vector<unsigned>& data) {
  const int file = open(path, O_WRONLY | O_CREAT | O_EXCL, 0666);
  const auto size = static_cast<ssize_t>(data.size() * sizeof(unsigned));
  if (file < 0 || write(file, data.data(), size) != size || fsync(file) != 0 || close(file) != 0) {
    throw std::system_error(errno, std::generic_category(), path);
  }
}

}  // namespace

int main(int count, char** words) try {
  if (count != 3) throw std::invalid_argument("usage: joules_of_a_write STATION_FILE NEW_FILE");
  std::vector<unsigned> data(4 << 20);
  std::minstd_rand random;
  for (unsigned& word : data) word = static_cast<unsigned>(random());

  flipwatt::api::Meter meter(words[1]);
  const auto before = meter.snapshot();
  write_new_file(words[2], data);
  const auto reading = meter.between(before, meter.snapshot());

  std::printf("%.4g ± %.2g J in %.4g s, at %.4g W%s\n", reading.joules.value, reading.joules.u95, reading.seconds,
              reading.watts.value, reading.simulated ? " (simulated)" : "");
  for (const std::string& warning : reading.warnings) std::fprintf(stderr, "warning: %s\n", warning.c_str());
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
