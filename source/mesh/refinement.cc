#include "mesh/refinement.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <sstream>
#include <tuple>

namespace heatwave {
namespace {

const std::string mark = "heatwave refinement, format ";
constexpr unsigned int format = 1;

/// No mesh is refined more deeply.
constexpr std::size_t most_levels = 64;

unsigned int whole_number(std::string_view text)
{
  unsigned int number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end())
    throw InputError(quoted_excerpt(text) +
                     " is no number of a cell. Use the file as it was written.");
  return number;
}

} // namespace

bool CellPath::operator<(const CellPath &other) const
{
  return std::forward_as_tuple(children.size(), root, children) <
         std::forward_as_tuple(other.children.size(), other.root, other.children);
}

std::vector<CellPath> all_paths(const Communicator &comm, const std::vector<CellPath> &mine)
{
  std::vector<unsigned int> roots;
  std::vector<char> digits;
  for (const CellPath &path : mine) {
    roots.push_back(path.root);
    digits.insert(digits.end(), path.children.c_str(),
                  path.children.c_str() + path.children.size() + 1);
  }
  digits = comm.concatenate(digits);
  std::vector<CellPath> all;
  const char *next = digits.data();
  for (const unsigned int root : comm.concatenate(roots))
    next += all.emplace_back(CellPath{root, next}).children.size() + 1;
  return all;
}

void Refinement::split(CellPath cell)
{
  while (split_cells.insert(cell).second && !cell.children.empty())
    cell = cell.parent();
}

bool Refinement::is_same_as(const Refinement &other) const
{
  return n_halvings == other.n_halvings && !(split_cells < other.split_cells) &&
         !(other.split_cells < split_cells);
}

std::string Refinement::text() const
{
  std::string result = fmt::format("{}{}\nhalvings {}\n", mark, format, n_halvings);
  for (const CellPath &cell : split_cells)
    result += fmt::format("{}:{}\n", cell.root, cell.children);
  return result;
}

Refinement Refinement::from_text(const std::string &text)
{
  std::istringstream in(text);
  std::string line;
  if (!std::getline(in, line) || line.substr(0, mark.size()) != mark)
    throw InputError("it is not a refined_mesh.txt that heatwave wrote. Name one.");
  if (trim(line.substr(mark.size())) != std::to_string(format))
    throw InputError("it has a later format. Use a newer heatwave.");
  const std::string halvings = "halvings ";
  Refinement refinement;
  while (std::getline(in, line)) {
    const std::string_view item = trim(line);
    if (item.empty() || item[0] == '#')
      continue;
    if (item.substr(0, halvings.size()) == halvings) {
      refinement.n_halvings =
          std::min<unsigned int>(whole_number(item.substr(halvings.size())), most_levels);
      continue;
    }
    const std::size_t colon = item.find(':');
    if (colon == std::string::npos || item.size() - colon > most_levels ||
        item.find_first_not_of("01234567", colon + 1) != std::string::npos)
      throw InputError(quoted_excerpt(item) + " is no cell. Use the file as it was written.");
    refinement.split({whole_number(item.substr(0, colon)), std::string(item.substr(colon + 1))});
  }
  return refinement;
}

} // namespace heatwave
