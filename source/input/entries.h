#pragma once

#include "base/values.h"
#include "input/expression.h"

#include <optional>

namespace dealii {
class ParameterHandler;
}

namespace heatwave {

/// An entry of the parameter file.
struct Entry {
  std::string section, name;
  std::string default_value;
  std::string documentation;
  std::string allowed;            ///< What it may be, in words.
  std::vector<std::string> words; ///< For a choice.
  bool is_path = false;           ///< It is kept as typed.

  /// The value and the default in their plain form: "3/2" is 1.5.
  std::string value, plain_default;

  bool may_change_on_resume = false;
  bool is_labelled = false; ///< A path is a list "name: path; ...".

  /// "Section/Name", or the name alone at the top level.
  std::string path() const { return section.empty() ? name : section + '/' + name; }
};

/// Declares entries in a ParameterHandler, or parses them from it. A section states each of its
/// entries once, in a call that does either and returns the value, which on declaring is the
/// default. A value that the entry does not allow is an InputError under its name.
class Entries {
public:
  enum class Mode { declare, parse };

  Entries(dealii::ParameterHandler &handler, Mode mode) : handler(handler), mode(mode) {}

  /// The section of the entries that follow; empty for the top level.
  void section(const std::string &name, bool may_change_on_resume = false);

  using Text = const std::string &;

  std::string text(Text name, Text fallback, Text documentation);
  std::string path(Text name, Text fallback, Text documentation);
  double number(Text name, Text fallback, double lowest, double highest, Text documentation);
  unsigned int integer(Text name, Text fallback, double lowest, double highest, Text documentation);

  /// With a word as the default, `auto` or `none`, for which these return nothing.
  std::optional<double> number_or(Text word, Text name, double lowest, double highest,
                                  Text documentation);
  std::optional<unsigned int> integer_or_auto(Text name, double lowest, double highest,
                                              Text documentation);

  /// `words` are separated by '|', and stand in the order of the enumeration. The first is the
  /// default.
  template <typename Enumeration>
  Enumeration choice(Text name, Text words, Text documentation)
  {
    return static_cast<Enumeration>(index_of_choice(name, words, documentation));
  }

  /// The latest entry.
  Entry &last() { return list.back(); }

  /// Whether any entry, read yet or not, has a name such as `stem`_3 in its value.
  bool has_numbered_name(Text stem) const;

  /// Whether all entries of the current section, read yet or not, have their defaults.
  bool is_untouched() const;

  bool is_declaring() const { return mode == Mode::declare; }

  /// Whether an entry of the current section differs from its default.
  bool is_set(Text name) const;

  /// If `applies`, notes a warning for each of the current section's `names` that is set.
  void without_effect(bool applies, const std::vector<std::string> &names, Text reason);

  Symbols symbols; ///< What formulas may use.
  std::vector<Entry> list;
  std::vector<std::string> warnings;

private:
  Entry &add(Entry entry);
  std::optional<double> bounded(Text name, Text fallback, double lowest, double highest,
                                bool is_whole, Text documentation);
  std::size_t index_of_choice(Text name, Text words, Text documentation);

  dealii::ParameterHandler &handler;
  Mode mode;
  std::string current;
  bool may_change = false;
};

/// A handler in which these entries are declared.
std::shared_ptr<dealii::ParameterHandler> make_handler(const std::vector<Entry> &entries = {});

std::string get_entry(dealii::ParameterHandler &handler, const Entry &entry);
void set_entry(dealii::ParameterHandler &handler, const Entry &entry, const std::string &value);

/// Whether a section is one of Term 3, Field 3 and so on, which are like the first of their kind.
bool repeats_section(const std::string &section);

/// A parameter file with these entries, their values in `handler`, and their documentation.
/// Repeated sections in which nothing is set are left out.
std::string print_entries(dealii::ParameterHandler &handler, const std::vector<Entry> &entries);

} // namespace heatwave
