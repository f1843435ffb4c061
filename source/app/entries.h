#pragma once

#include <string>
#include <vector>

namespace heatwave::app {

/// An entry of the parameter file.
struct Declaration {
  enum class Kind {
    text,    ///< Read later: an expression or a list.
    path,    ///< Kept as typed.
    choice,  ///< One of `words`.
    number,  ///< Between the bounds, or the one of `words`.
    integer, ///< The same.
    numbers  ///< A list, each between the bounds.
  };

  struct Type {
    Kind kind;
    double lowest = 0, highest = 0;
    const char *words = ""; ///< Separated by '|'.
  };

  std::string path; ///< "Section/Name", or the name alone at the top level.
  std::string default_value;
  Type type;
  std::string documentation;

  std::string section() const
  {
    return path.substr(0, path.find('/') == std::string::npos ? 0 : path.find('/'));
  }

  std::string name() const { return path.substr(path.find('/') + 1); }

  /// What the entry may be, in words.
  std::string allowed() const;
};

/// Every entry, in the order of the manual.
const std::vector<Declaration> &declarations();

/// The parameter reference, doc/parameters.md.
std::string parameter_reference();

} // namespace heatwave::app
