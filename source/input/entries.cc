#include "input/entries.h"

#include "base/text.h"
#include "input/lists.h"
#include "input/parameters.h"

#include <heatwave/base/errors.h>

#include <deal.II/base/parameter_handler.h>

#include <fmt/ranges.h>

#include <sstream>

namespace heatwave {
namespace {

using dealii::ParameterHandler;

/// Keeps a handler in a section while it exists.
class InSection {
public:
  InSection(ParameterHandler &handler, const std::string &section)
      : handler(section.empty() ? nullptr : &handler)
  {
    if (this->handler)
      handler.enter_subsection(section);
  }

  InSection(const InSection &) = delete;
  InSection &operator=(const InSection &) = delete;

  ~InSection()
  {
    if (handler)
      handler->leave_subsection();
  }

private:
  ParameterHandler *handler;
};

// A number may be a formula, which no pattern can check, so its range is checked on parsing.
void declare(ParameterHandler &handler, const Entry &entry)
{
  namespace Patterns = dealii::Patterns;
  const InSection in(handler, entry.section);
  const auto pattern =
      entry.words.empty()
          ? Patterns::Anything().clone()
          : Patterns::Selection(fmt::format("{}", fmt::join(entry.words, "|"))).clone();
  handler.declare_entry(entry.name, entry.default_value, *pattern,
                        entry.documentation +
                            (entry.allowed.empty() ? "" : " It is " + entry.allowed + "."));
}

} // namespace

std::shared_ptr<ParameterHandler> make_handler(const std::vector<Entry> &entries)
{
  auto handler = std::make_shared<ParameterHandler>();
  for (const Entry &entry : entries)
    declare(*handler, entry);
  return handler;
}

std::string get_entry(ParameterHandler &handler, const Entry &entry)
{
  const InSection in(handler, entry.section);
  return handler.get(entry.name);
}

void set_entry(ParameterHandler &handler, const Entry &entry, const std::string &value)
{
  const InSection in(handler, entry.section);
  handler.set(entry.name, value);
}

bool repeats_section(const std::string &section)
{
  const std::size_t space = section.find(' ');
  return space != std::string::npos &&
         section.back() != (section.substr(0, space) == "Data" ? '1' : '2');
}

std::string print_entries(ParameterHandler &handler, const std::vector<Entry> &all)
{
  std::set<std::string> sections;
  for (const Entry &entry : all)
    if (!repeats_section(entry.section) || get_entry(handler, entry) != entry.default_value)
      sections.insert(entry.section);
  std::vector<Entry> entries;
  std::copy_if(all.begin(), all.end(), std::back_inserter(entries),
               [&](const Entry &entry) { return sections.count(entry.section) > 0; });
  const auto escaped = make_handler(entries);
  for (const Entry &entry : entries)
    set_entry(*escaped, entry, replace_all(get_entry(handler, entry), "#", "\\#"));
  std::ostringstream out;
  escaped->print_parameters(out, ParameterHandler::PRM | ParameterHandler::KeepDeclarationOrder);
  return out.str();
}

void Entries::section(const std::string &name, bool may_change_on_resume)
{
  current = name;
  may_change = may_change_on_resume;
}

Entry &Entries::add(Entry entry)
{
  entry.section = current;
  entry.may_change_on_resume = may_change;
  if (mode == Mode::declare)
    declare(handler, entry);
  entry.value = get_entry(handler, entry);
  entry.plain_default = entry.default_value;
  return list.emplace_back(std::move(entry));
}

std::string Entries::text(Text name, Text fallback, Text documentation)
{
  Entry entry;
  entry.name = name;
  entry.default_value = fallback;
  entry.documentation = documentation;
  return add(std::move(entry)).value;
}

std::string Entries::path(Text name, Text fallback, Text documentation)
{
  text(name, fallback, documentation);
  last().is_path = true;
  return last().value;
}

std::optional<double> Entries::bounded(Text name, Text fallback, double lowest, double highest,
                                       bool is_whole, Text documentation)
{
  const bool has_word = is_name(fallback);
  const std::string allowed =
      fmt::format("a {}number from {:.10g} to {:.10g}{}", is_whole ? "whole " : "", lowest, highest,
                  has_word ? ", or " + fallback : "");
  Entry &entry = add({{}, name, fallback, documentation, allowed, {}, false, {}, {}});
  const auto plain = [&](double value) {
    return is_whole ? std::to_string(std::lround(value)) : fmt::format("{}", value);
  };
  if (!has_word)
    entry.plain_default = plain(evaluate(entry.path(), fallback, {}));
  else if (lower_case(entry.value) == fallback) {
    entry.value = fallback;
    return std::nullopt;
  }
  const double value = read_number(entry.path(), entry.value, symbols);
  if (value < lowest || value > highest || (is_whole && value != std::floor(value)))
    throw InputError(
        fmt::format("{}: {} is not {}.", entry.path(), quoted_excerpt(entry.value), allowed));
  entry.value = plain(value);
  return value;
}

double Entries::number(Text name, Text fallback, double lowest, double highest, Text documentation)
{
  return *bounded(name, fallback, lowest, highest, false, documentation);
}

unsigned int Entries::integer(Text name, Text fallback, double lowest, double highest,
                              Text documentation)
{
  return static_cast<unsigned int>(*bounded(name, fallback, lowest, highest, true, documentation));
}

std::optional<double> Entries::number_or(Text word, Text name, double lowest, double highest,
                                         Text documentation)
{
  return bounded(name, word, lowest, highest, false, documentation);
}

std::optional<unsigned int> Entries::integer_or_auto(Text name, double lowest, double highest,
                                                     Text documentation)
{
  const auto value = bounded(name, "auto", lowest, highest, true, documentation);
  return value ? std::optional(static_cast<unsigned int>(*value)) : std::nullopt;
}

std::size_t Entries::index_of_choice(Text name, Text words, Text documentation)
{
  const std::vector<std::string> all = split(words, '|');
  const Entry &entry = add({{},
                            name,
                            all[0],
                            documentation,
                            "one of " + replace_all(words, "|", ", "),
                            all,
                            false,
                            {},
                            {}});
  return std::find(all.begin(), all.end(), entry.value) - all.begin();
}

bool Entries::has_numbered_name(Text stem) const
{
  return std::any_of(declared_entries().begin(), declared_entries().end(), [&](const Entry &entry) {
    const std::string value = entry.is_path ? "" : lower_case(get_entry(handler, entry));
    const std::size_t at = value.find(stem + '_');
    return at != std::string::npos &&
           std::isdigit(static_cast<unsigned char>(value[at + stem.size() + 1])) != 0;
  });
}

bool Entries::is_untouched() const
{
  return std::all_of(declared_entries().begin(), declared_entries().end(), [&](const Entry &entry) {
    return entry.section != current || get_entry(handler, entry) == entry.default_value;
  });
}

bool Entries::is_set(Text name) const
{
  return std::any_of(list.begin(), list.end(), [&](const Entry &entry) {
    return entry.section == current && entry.name == name && entry.value != entry.plain_default;
  });
}

void Entries::without_effect(bool applies, const std::vector<std::string> &names, Text reason)
{
  for (const std::string &name : names)
    if (applies && is_set(name))
      warnings.push_back(fmt::format("{}/{} has no effect, because {}.", current, name, reason));
}

} // namespace heatwave
