#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace heatwave {

/// A text file as UTF-8 with "\n" line ends, whether it was saved as UTF-8, UTF-16 or Windows-1252,
/// with or without a byte-order mark.
std::string decode_text(std::string_view bytes);

/// Replaces what a word processor or a PDF makes of spaces, minus signs and the like by ASCII.
std::string plain_text(std::string_view text);

/// A name without its case and spacing.
std::string bare_name(std::string_view name);

/// The number of letters to add, drop or change to make `b` of `a`.
std::size_t edit_distance(const std::string &a, const std::string &b);

/// The candidate that the fewest edits make of `name`.
std::string nearest(const std::string &name, const std::vector<std::string> &candidates);

} // namespace heatwave
