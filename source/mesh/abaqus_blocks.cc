#include "mesh/abaqus_blocks.h"

#include "base/text.h"
#include "mesh/scanner.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

namespace heatwave {
namespace {

std::string bare(std::string_view name)
{
  return replace_all(lower_case(trim(name)), " ", "");
}

void add_parameters(const AbaqusBlock::Fields &fields, std::size_t first, AbaqusBlock &block)
{
  for (std::size_t k = first; k < fields.size(); ++k) {
    const std::size_t equals = fields[k].find('=');
    block.parameters[bare(fields[k].substr(0, equals))] =
        equals == std::string::npos ? "" : trim(fields[k].substr(equals + 1));
  }
}

} // namespace

void AbaqusBlock::fail(const std::string &what) const
{
  throw InputError(fmt::format("the keyword on line {}: {}", line_number, what));
}

long AbaqusBlock::integer(const std::string &field) const
{
  const auto value = as_integer(field);
  if (!value)
    fail(fmt::format("expected a whole number but found {}. Save the mesh again.",
                     quoted_excerpt(field)));
  return *value;
}

double AbaqusBlock::real(const std::string &field) const
{
  const auto value = field.empty() ? 0. : as_real(field);
  if (!value)
    fail(
        fmt::format("expected a number but found {}. Save the mesh again.", quoted_excerpt(field)));
  return *value;
}

AbaqusBlock::Fields fields_of(std::string_view line)
{
  AbaqusBlock::Fields fields(1);
  bool is_quoted = false;
  for (const char c : line)
    if (c == '"')
      is_quoted = !is_quoted;
    else if (c == ',' && !is_quoted)
      fields.emplace_back();
    else
      fields.back() += c;
  for (std::string &field : fields)
    field = trim(field);
  while (fields.size() > 1 && fields.back().empty())
    fields.pop_back();
  return fields;
}

std::vector<AbaqusBlock> read_abaqus_blocks(std::string_view content)
{
  std::vector<AbaqusBlock> blocks;
  bool is_continued = false;
  for (std::size_t number = 1; !content.empty(); ++number) {
    const std::size_t end = std::min(content.find('\n'), content.size() - 1);
    const std::string_view line = trim(content.substr(0, end + 1));
    content.remove_prefix(end + 1);
    if (line.empty() || line.substr(0, 2) == "**")
      continue;
    // Writers also leave a comma at the end of a keyword that data follow.
    const bool continues = is_continued && line[0] != '*' &&
                           (line.find('=') != std::string_view::npos || bare(line) == "generate" ||
                            bare(line) == "internal");
    is_continued = (line[0] == '*' || continues) && line.back() == ',';
    if (line[0] == '*') {
      const AbaqusBlock::Fields fields = fields_of(line);
      add_parameters(fields, 1, blocks.emplace_back(AbaqusBlock{bare(fields[0]), {}, {}, number}));
    } else if (blocks.empty())
      throw InputError("it does not begin with an Abaqus keyword. Check Mesh/Format.");
    else if (continues)
      add_parameters(fields_of(line), 0, blocks.back());
    else
      blocks.back().lines.push_back(line);
  }
  return blocks;
}

} // namespace heatwave
