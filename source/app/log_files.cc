#include "app/log_files.h"

#include "output/output_directory.h"

namespace heatwave {

void LogFiles::open(const Path &folder, const std::string &parameters, std::size_t first_byte)
{
  if (is_open(folder))
    return;
  Start &start = logs[folder] = {first_byte, {}};
  comm.on_root([&] {
    std::filesystem::create_directories(folder);
    write_file(folder / "parameters.prm", std::string(parameters_mark) + parameters);
    std::filesystem::remove(folder / "summary.json");
    if (appends && std::filesystem::exists(folder / "log.txt"))
      start.earlier = File(folder / "log.txt", File::Mode::read).read(0, std::string::npos);
  });
}

void LogFiles::save() const
{
  comm.on_root([this] {
    for (const auto &[folder, start] : logs)
      write_file(folder / "log.txt",
                 start.earlier + terminal.transcript().substr(start.first_byte));
  });
}

} // namespace heatwave
