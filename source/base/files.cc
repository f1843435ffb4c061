#include "base/files.h"

#include <heatwave/base/errors.h>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cstring>
#include <fstream>

namespace heatwave {

std::string read_for_all(const Communicator &comm, const Path &path, std::size_t most_bytes)
{
  std::string content;
  comm.on_root([&] {
    std::ifstream file(path, std::ios::binary);
    std::string block(1 << 16, '\0');
    while (file && content.size() <= most_bytes) {
      file.read(block.data(), static_cast<std::streamsize>(block.size()));
      content.append(block, 0, file.gcount());
    }
    if (content.size() > most_bytes)
      throw InputError(
          fmt::format("{} is larger than the limit of {} MB. Check that it is the right file.",
                      path.string(), most_bytes / 1'000'000));
    if (!file.eof())
      throw InputError(fmt::format("{} cannot be read: {}. Check the path.", path.string(),
                                   std::strerror(errno)));
  });
  comm.broadcast(content);
  return content;
}

std::uint32_t checksum(std::string_view bytes)
{
  return crc32_z(0, reinterpret_cast<const Bytef *>(bytes.data()), bytes.size());
}

File::File(Path file, Mode mode)
    : path(std::move(file)), mode(mode),
      descriptor(open(path.c_str(),
                      mode == Mode::read     ? O_RDONLY
                      : mode == Mode::update ? O_RDWR
                                             : O_RDWR | O_CREAT | O_TRUNC,
                      0666))
{
  check(descriptor >= 0);
}

File::~File()
{
  close(descriptor);
}

void File::check(bool is_good) const
{
  if (is_good)
    return;
  if (mode == Mode::read)
    throw Error(fmt::format("{} cannot be read: {}.", path.string(), std::strerror(errno)));
  throw Error(
      fmt::format("{} cannot be written: {}. Free some space, or choose another Output/Directory.",
                  path.string(), std::strerror(errno)));
}

std::size_t File::size() const
{
  struct stat status {};

  check(fstat(descriptor, &status) == 0);
  return status.st_size;
}

std::string File::read(std::size_t offset, std::size_t count) const
{
  const std::size_t total = size();
  std::string bytes(std::min(count, total - std::min(total, offset)), '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t got =
        pread(descriptor, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
    check(got > 0);
    done += got;
  }
  return bytes;
}

void File::write(std::size_t offset, std::string_view bytes) const
{
  while (!bytes.empty()) {
    const ssize_t written =
        pwrite(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    check(written > 0);
    bytes.remove_prefix(written);
    offset += written;
  }
}

void File::truncate(std::size_t new_size) const
{
  check(ftruncate(descriptor, static_cast<off_t>(new_size)) == 0);
}

void File::reserve(std::size_t count) const
{
  errno = posix_fallocate(descriptor, 0, static_cast<off_t>(count));
  check(errno == 0);
}

void File::sync() const
{
  check(fsync(descriptor) == 0);
}

void write_file(const Path &path, std::string_view content)
{
  const Path draft = path.string() + ".tmp";
  File(draft, File::Mode::create).write(0, content);
  std::filesystem::rename(draft, path);
}

} // namespace heatwave
