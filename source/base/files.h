#pragma once

#include "base/communicator.h"

#include <filesystem>
#include <string>
#include <string_view>

namespace heatwave {

using Path = std::filesystem::path;

/// Collective. Rank 0 reads the file for all. Throws InputError if it cannot, or if the file has
/// more than `most_bytes`.
std::string read_for_all(const Communicator &comm, const Path &path, std::size_t most_bytes);

/// A short digest of some bytes.
std::uint32_t checksum(std::string_view bytes);

/// An open file of which every failure becomes an Error that names it.
class File {
public:
  enum class Mode { read, update, create };

  File(Path path, Mode mode);
  File(const File &) = delete;
  File &operator=(const File &) = delete;
  ~File();

  std::size_t size() const;
  std::string read(std::size_t offset, std::size_t count) const;
  void write(std::size_t offset, std::string_view bytes) const;
  void truncate(std::size_t new_size) const;

  /// Fails now if the disk has no room for this many bytes.
  void reserve(std::size_t count) const;

  /// Waits until the content is on the disk.
  void sync() const;

private:
  void check(bool is_good) const;

  Path path;
  Mode mode;
  int descriptor;
};

/// Replaces a file so that a reader sees either the old content or the new.
void write_file(const Path &path, std::string_view content);

} // namespace heatwave
