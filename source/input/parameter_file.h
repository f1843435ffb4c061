#pragma once

#include "base/files.h"
#include "input/parameters.h"

#include <map>

namespace heatwave {

/// Feeds a ParameterHandler with heatwave's entries as people write them, and remembers where each
/// was set.
class ParameterFile {
public:
  ParameterFile() : handler(make_handler(declared_entries())) {}

  struct Value {
    std::string text;
    std::string origin; ///< As in "heat.prm, line 7".
    Path file;          ///< In which it stands; none for the command line.
  };

  /// Collective. Reads a .prm or .json file, and what it includes.
  void read(const Communicator &comm, const Path &file);

  /// Applies a "Section/Entry=value" from the command line.
  void override_with(const std::string &assignment);

  /// Collective. The same for each line of a file; or for each part between NULs, if it begins and
  /// ends with one.
  void override_from(const Communicator &comm, const Path &file);

  /// Applies a "name=value" from the command line.
  void override_constant(const std::string &assignment);

  /// Sets an entry, whatever the case and spacing of its name. Throws InputError for an unknown
  /// name, and for an entry that one file sets twice.
  void set(const std::string &section, const std::string &name, Value value);

  /// Puts the place where an entry was set before a message that begins with that entry's name.
  std::string locate(const std::string &message) const;

  const std::shared_ptr<dealii::ParameterHandler> handler;

private:
  void read_prm(const Communicator &comm, const Path &file, const std::string &text,
                std::string section, int depth);
  void read_json(const Path &file, const std::string &text);

  /// The path that `value` names, as it is found from any directory.
  std::string absolute_path(const std::string &given, const Value &value) const;

  std::map<std::string, Value> values; ///< By the entries' proper paths.
  Path main_file;
  int n_includes = 0;
};

/// The proper name of a section. Throws an InputError from `origin` if there is none like it.
std::string find_section(const std::string &name, const std::string &origin);

} // namespace heatwave
