#include "output/table.h"

#include <heatwave/base/errors.h>

#include <fmt/ranges.h>

#include <charconv>
#include <cmath>
#include <fstream>

namespace heatwave {

Table::Table(const Communicator &comm, Path path, const std::vector<std::string> &columns)
    : comm(comm), path(std::move(path)), header(fmt::format("{}\n", fmt::join(columns, ",")))
{
}

void Table::start()
{
  comm.on_root([this] { write_file(path, header); });
  n_bytes = header.size();
}

void Table::resume(std::uint64_t size)
{
  comm.on_root([&] {
    if (!std::filesystem::exists(path) || std::filesystem::file_size(path) < size)
      throw InputError(path.string() +
                       " has lost rows since the checkpoint. Run again without --resume.");
    File(path, File::Mode::update).truncate(size);
  });
  n_bytes = size;
}

Values Table::first_column() const
{
  Values column;
  comm.on_root([&] {
    std::ifstream file(path);
    std::string line;
    for (std::getline(file, line); std::getline(file, line);)
      std::from_chars(line.data(), line.data() + line.size(), column.emplace_back());
    sort_unique(column);
  });
  comm.broadcast(column);
  return column;
}

void Table::append(const std::vector<Row> &rows)
{
  comm.on_root([&] {
    std::string text;
    for (const Row &row : rows) {
      for (const std::optional<double> &value : row) {
        if (value && !std::isnan(*value))
          fmt::format_to(std::back_inserter(text), "{}", *value);
        text += ',';
      }
      text.back() = '\n';
    }
    File(path, File::Mode::update).write(n_bytes, text);
    n_bytes += text.size();
  });
}

} // namespace heatwave
