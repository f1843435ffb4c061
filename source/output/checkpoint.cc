#include "output/checkpoint.h"

#include "base/text.h"

#include <fmt/core.h>
#include <numeric>

// The file is the magic line, the version, the header's size and checksum, the header, and then
// each rank's state. The header holds the entries and the size and checksum of each state.
namespace heatwave {
namespace {

constexpr std::string_view magic = "heatwave checkpoint\n";
constexpr std::uint64_t format_version = Archive::newest_version;
constexpr std::size_t preamble_size = magic.size() + 3 * sizeof(std::uint64_t);

struct Header {
  std::vector<std::string> names, values;
  std::vector<std::uint64_t> sizes, checksums;

  void serialize(Archive &archive)
  {
    archive(names, values, sizes, checksums);
  } /// An entry that is newer than the checkpoint had its default then.

  const std::string &value_of(const Entry &entry) const
  {
    const auto name = std::find(names.begin(), names.end(), entry.path());
    return name == names.end() ? entry.plain_default : values.at(name - names.begin());
  }

  std::size_t offset_of(std::size_t rank) const
  {
    return std::accumulate(sizes.data(), sizes.data() + rank, std::size_t{0});
  }
};

} // namespace

void write_checkpoint(const Communicator &comm, const Path &path, const std::vector<Entry> &entries,
                      const Archive &state)
{
  Header header{{},
                {},
                comm.concatenate<std::uint64_t>({state.bytes().size()}),
                comm.concatenate<std::uint64_t>({checksum(state.bytes())})};
  for (const Entry &entry : entries)
    if (!entry.may_change_on_resume) {
      header.names.push_back(entry.path());
      header.values.push_back(entry.value);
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

Archive read_checkpoint(const Communicator &comm, const Path &path,
                        const std::vector<Entry> &entries)
{
  const auto require = [&](bool condition, const std::string &what) {
    if (!condition)
      throw InputError(fmt::format("The checkpoint {} {}", path.string(), what));
  };
  const std::string damaged = "is damaged. Run again without --resume.";
  std::string state;
  std::uint64_t version = 0;
  comm.together([&] {
    const File file(path, File::Mode::read);
    require(file.size() >= preamble_size && file.read(0, magic.size()) == magic, damaged);
    std::uint64_t size = 0, digest = 0;
    Archive(file.read(magic.size(), preamble_size - magic.size()))(version, size, digest);
    require(version >= 1 && version <= format_version,
            fmt::format("has format {}, and this heatwave reads up to format "
                        "{}. It is damaged, or needs a newer heatwave.",
                        version, format_version));
    const std::string body = file.read(preamble_size, size);
    require(checksum(body) == digest, damaged);
    Header header;
    Archive{body}(header);

    require(header.sizes.size() == static_cast<std::size_t>(comm.size()),
            fmt::format("was written by {0} rank(s). Resume with mpirun -np {0}.",
                        header.sizes.size()));
    for (const Entry &entry : entries) {
      const std::string &then = header.value_of(entry);
      require(
          entry.may_change_on_resume || entry.value == then,
          fmt::format(
              "belongs to another problem: its {} is {}. Restore that, or run without --resume.",
              entry.path(), quoted_excerpt(then)));
    }
    state =
        file.read(preamble_size + size + header.offset_of(comm.rank()), header.sizes[comm.rank()]);
    require(file.size() == preamble_size + size + header.offset_of(comm.size()) &&
                checksum(state) == header.checksums[comm.rank()],
            damaged);
  });
  return Archive(std::move(state), version);
}

std::optional<CheckpointLayout> layout_of_checkpoint(const Communicator &comm, const Path &path)
{
  std::vector<CheckpointLayout> found;
  try {
    comm.on_root([&] {
      const File file(path, File::Mode::read);
      std::uint64_t version = 0, size = 0, digest = 0;
      Archive(file.read(magic.size(), preamble_size - magic.size()))(version, size, digest);
      if (const std::string body = file.read(preamble_size, size); checksum(body) == digest) {
        Header header;
        Archive{body}(header);
        found.push_back({version, static_cast<int>(header.sizes.size())});
      }
    });
  } catch (const Error &) {
    return std::nullopt;
  }
  comm.broadcast(found);
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

} // namespace heatwave
