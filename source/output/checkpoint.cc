#include "app/checkpoint.h"

#include "base/text.h"

#include <fmt/core.h>
#include <zlib.h>

#include <csignal>
#include <numeric>

// The file is the magic line, the version, the header's size and checksum, the header, and then
// each rank's state. The header holds the identity and the size and checksum of each state.
namespace heatwave::app {
namespace {

constexpr std::string_view magic = "heatwave checkpoint\n";
constexpr std::uint64_t format_version = 1;
constexpr std::size_t preamble_size = magic.size() + 3 * sizeof(std::uint64_t);

struct Header {
  std::vector<std::string> names, values;
  std::vector<std::uint64_t> sizes, checksums;

  void serialize(Archive &archive) { archive(names, values, sizes, checksums); }

  std::size_t offset_of(std::size_t rank) const
  {
    return std::accumulate(sizes.data(), sizes.data() + rank, std::size_t{0});
  }
};

volatile std::sig_atomic_t stop_is_asked = 0;

void ask_for_stop(int number)
{
  stop_is_asked = 1;
  std::signal(number, SIG_DFL);
}

} // namespace

std::uint32_t checksum(std::string_view bytes)
{
  return crc32_z(0, reinterpret_cast<const Bytef *>(bytes.data()), bytes.size());
}

void write_checkpoint(const Communicator &comm, const Path &path, const Identity &identity,
                      const Archive &state)
{
  Header header{{},
                {},
                comm.concatenate<std::uint64_t>({state.bytes().size()}),
                comm.concatenate<std::uint64_t>({checksum(state.bytes())})};
  for (const auto &[name, value] : identity) {
    header.names.push_back(name);
    header.values.push_back(value);
  }
  Archive body, numbers;
  body(header);
  std::uint64_t version = format_version, size = body.bytes().size(),
                digest = checksum(body.bytes());
  numbers(version, size, digest);

  const Path draft = path.string() + ".tmp";
  comm.on_root([&] {
    File(draft, File::Mode::create).write(0, std::string(magic) + numbers.bytes() + body.bytes());
  });
  comm.together([&] {
    const File file(draft, File::Mode::update);
    file.write(preamble_size + size + header.offset_of(comm.rank()), state.bytes());
    file.sync();
  });
  comm.on_root([&] { std::filesystem::rename(draft, path); });
}

Archive read_checkpoint(const Communicator &comm, const Path &path, const Identity &identity)
{
  const auto require = [&](bool condition, const std::string &what) {
    if (!condition)
      throw InputError(fmt::format("The checkpoint {} {}", path.string(), what));
  };
  const std::string damaged = "is damaged. Run again without --resume.";
  std::string state;
  comm.together([&] {
    const File file(path, File::Mode::read);
    require(file.size() >= preamble_size && file.read(0, magic.size()) == magic, damaged);
    std::uint64_t version = 0, size = 0, digest = 0;
    Archive(file.read(magic.size(), preamble_size - magic.size()))(version, size, digest);
    require(version == format_version, fmt::format("has format {}, and this heatwave reads format "
                                                   "{}. It is damaged, or needs a newer heatwave.",
                                                   version, format_version));
    const std::string body = file.read(preamble_size, size);
    require(checksum(body) == digest, damaged);
    Header header;
    Archive{body}(header);

    require(header.sizes.size() == static_cast<std::size_t>(comm.size()),
            fmt::format("was written by {0} rank(s). Resume with mpirun -np {0}.",
                        header.sizes.size()));
    for (std::size_t k = 0; k < header.names.size(); ++k)
      if (const auto now = identity.find(header.names[k]); now != identity.end())
        require(
            now->second == header.values[k],
            fmt::format(
                "belongs to another problem: its {} is {}. Restore that, or run without --resume.",
                header.names[k], quoted_excerpt(header.values[k])));
    state =
        file.read(preamble_size + size + header.offset_of(comm.rank()), header.sizes[comm.rank()]);
    require(file.size() == preamble_size + size + header.offset_of(comm.size()) &&
                checksum(state) == header.checksums[comm.rank()],
            damaged);
  });
  return Archive(std::move(state));
}

StopSignals::StopSignals()
{
  for (const int number : {SIGTERM, SIGINT})
    std::signal(number, ask_for_stop);
}

StopSignals::~StopSignals()
{
  for (const int number : {SIGTERM, SIGINT})
    std::signal(number, SIG_DFL);
}

bool StopSignals::is_raised()
{
  return stop_is_asked != 0;
}

} // namespace heatwave::app
