#pragma once

#include "base/extent.h"

#include <heatwave/base/errors.h>

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <type_traits>
#include <vector>

namespace heatwave {

/// Copies state to or from a string of bytes; one `serialize(Archive &)` serves both directions.
/// The layout is part of the checkpoint format, so it is spelt out here and not left to a library
/// whose archives change with its version.
class Archive {
public:
  /// An archive to write to.
  Archive() = default;

  /// An archive to read from.
  explicit Archive(std::string bytes, std::uint64_t version = newest_version)
      : version(version), content(std::move(bytes)), reading(true)
  {
  }

  /// Of the checkpoint format. What later formats have added follows what earlier ones have.
  static constexpr std::uint64_t newest_version = 5;
  const std::uint64_t version = newest_version;

  bool is_reading() const { return reading; }

  /// Whether all has been read.
  bool is_at_end() const { return position == content.size(); }

  const std::string &bytes() const { return content; }

  template <typename... Items>
  void operator()(Items &...items)
  {
    (transfer(items), ...);
  }

  /// Throws InputError if fewer bytes are left to read.
  void require(std::size_t size) const
  {
    if (reading && size > content.size() - position)
      throw InputError("The checkpoint is damaged. Run again from the start.");
  }

  /// Transfers plain bytes.
  void copy(void *data, std::size_t size)
  {
    require(size);
    if (size == 0)
      return;
    if (reading)
      content.copy(static_cast<char *>(data), size, position);
    else
      content.append(static_cast<const char *>(data), size);
    position += size;
  }

private:
  template <typename T>
  void transfer(T &item)
  {
    if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>)
      copy(&item, sizeof(T));
    else
      item.serialize(*this);
  }

  template <typename T>
  void transfer(std::vector<T> &items)
  {
    items.resize(count(items.size()));
    for (T &item : items)
      transfer(item);
  }

  template <typename T, std::size_t size>
  void transfer(std::array<T, size> &items)
  {
    for (T &item : items)
      transfer(item);
  }

  template <typename T>
  void transfer(std::set<T> &items)
  {
    transfer_as_vector<T>(items);
  }

  template <typename Key, typename T>
  void transfer(std::map<Key, T> &items)
  {
    transfer_as_vector<std::pair<Key, T>>(items);
  }

  template <typename T, typename Container>
  void transfer_as_vector(Container &items)
  {
    std::vector<T> list(items.begin(), items.end());
    transfer(list);
    if (reading)
      items = Container(list.begin(), list.end());
  }

  template <typename First, typename Second>
  void transfer(std::pair<First, Second> &pair)
  {
    (*this)(pair.first, pair.second);
  }

  template <typename T>
  void transfer(std::optional<T> &item)
  {
    bool is_present = item.has_value();
    transfer(is_present);
    if (reading)
      item = is_present ? std::optional<T>(std::in_place) : std::nullopt;
    if (item)
      transfer(*item);
  }

  void transfer(Extent &extent) { (*this)(extent.low, extent.high); }

  void transfer(std::string &text)
  {
    text.resize(count(text.size()));
    copy(text.data(), text.size());
  }

  std::size_t count(std::uint64_t size)
  {
    transfer(size);
    require(size);
    return size;
  }

  std::string content;
  std::size_t position = 0;
  bool reading = false;
};

} // namespace heatwave
