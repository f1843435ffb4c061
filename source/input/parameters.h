#pragma once

#include "base/files.h"
#include "base/rank_groups.h"
#include "input/data_table.h"
#include "input/entries.h"
#include "input/lists.h"
#include "input/stored_fields.h"
#include "mesh/description.h"

#include <heatwave/base/settings.h>
#include <heatwave/mesh/mesh_names.h>

namespace heatwave {

/// The files that entries name, each read once however often the parameters are parsed. Only the
/// first question about a file communicates, so a group of ranks may parse them again on its own.
class InputFiles {
public:
  explicit InputFiles(const Communicator &comm) : comm(comm) {}

  /// Collective.
  std::shared_ptr<CellList> mesh(const std::string &path, const std::string &format, int dimension,
                                 const std::set<int> &named_entities);

  /// Collective. Gives the first rank of each group the meshes that have been read.
  void share_meshes(const RankGroups &groups);

  /// Collective. Throws an InputError under Mesh/Refinement.
  const Refinement &refinement(const std::string &path);

  /// Collective. Throws an InputError under `entry`.
  const DataTable &table(const std::string &entry, const std::string &path);

  /// Collective. The functions of a VTU file or an output directory, and a checksum of their
  /// values. Throws an InputError under `entry`.
  const std::pair<Operations, std::uint32_t> &
  stored(const std::string &entry, const std::string &name, const std::string &path);

  /// Collective. Whether a path is one of those, and no table.
  bool is_stored(const Path &path);

  /// Set if the caller has a mesh already. The mesh file is then not read.
  std::optional<MeshNames> given_names;

private:
  Communicator comm;
  std::map<std::string, std::shared_ptr<CellList>> meshes;
  std::map<std::string, Refinement> refinements;
  std::map<std::string, DataTable> tables;
  std::map<Path, bool> is_directory;
  std::map<std::pair<std::string, std::string>, std::pair<Operations, std::uint32_t>> functions;
};

constexpr double least_alpha = 1e-3, largest_alpha = 2;

/// What an expression in space and material may also depend on.
enum class Depends { on_place, on_time, on_solution, on_solution_alone };

/// What the sections of a parameter file say, checked as far as that needs no triangulation.
/// Each section has a file in sections/, where its entries are declared and parsed.
struct Parameters {
  /// Collective. Throws InputError. With a list of alphas, all else is for the first.
  Parameters(dealii::ParameterHandler &handler, InputFiles &files,
             Entries::Mode mode = Entries::Mode::parse);

  /// Only the sections that Settings are made from, which need no names of materials.
  static Parameters settings_only(dealii::ParameterHandler &handler, InputFiles &files);

  Expression field(const std::string &entry, const std::string &text,
                   Depends depends = Depends::on_place) const;

  int dimension = 0;
  double end_time = 0;
  Symbols symbols;
  MeshDescription mesh;

  /// A kernel, or one for each material.
  struct Memory {
    std::shared_ptr<const Kernel> kernel;
    std::function<std::shared_ptr<const Kernel>(unsigned int)> kernel_of_material;
    bool is_power = true;
  };

  /// An expression for the boundaries with the given ids or names.
  struct BoundaryValue {
    std::vector<std::string> names;
    Expression value;
  };

  /// The equation of one field, with its boundary conditions.
  struct FieldEquation {
    Memory memory;
    heatwave::Memory what_has_memory = heatwave::Memory::all;
    Expression initial_value, initial_velocity, density, reaction, source;
    std::vector<Expression> conductivity; ///< One, or a tensor's entries by rows.
    std::vector<Expression> drift;        ///< None, or one for each direction.
    DriftForm drift_form = DriftForm::advective;
    Start start = Start::initial_value;
    std::vector<std::pair<Coordinates, Expression>> point_sources;
    std::vector<BoundaryValue> dirichlet, neumann, robin_coefficient, robin_ambient;
    std::vector<std::string> open;
    std::map<std::pair<unsigned int, unsigned int>, Expression> contacts;
  };

  struct Equation : FieldEquation {
    Values alphas;                ///< NaN alone if the order depends on the material.
    std::string constants, alpha; ///< As they are defined.
  } equation;

  std::vector<FieldEquation> further_fields; ///< Their names are among the symbols.

  /// 0 is u.
  const FieldEquation &equation_of(std::size_t field) const
  {
    return field == 0 ? equation : further_fields[field - 1];
  }

  struct Term {
    bool is_zero() const
    {
      return conductivity.is_zero() && reaction.is_zero() && source.is_zero();
    }

    Memory memory;
    Expression conductivity, reaction, source;
  };

  std::vector<Term> terms;
  Symmetry symmetry = Symmetry::none;

  SpaceSettings space;
  TimeSettings time;
  SolverSettings solver;

  struct Noise : NoiseSettings {
    std::vector<Expression> modes;
  };

  std::optional<Noise> noise;

  struct Reference {
    enum class Type { none, gaussian, expression } type = Type::none;
    double sigma = 1;
    Expression expression;
  } reference;

  struct Study {
    enum class Refine { none, space, adaptive, time, degree } refine = Refine::none;
    unsigned int n_cycles = 0;
    double refined_fraction = 0;
    std::vector<std::pair<std::string, Values>> sweep; ///< Constants and their values.
  } study;

  /// A section Data, with the texts of its formulas; or a measured column of Fit/Data.
  struct Data {
    bool is_named_column() const { return number == 0; }

    std::string entry(const std::string &name) const
    {
      return is_named_column() ? "Fit/Data" : section + '/' + name;
    }

    int number = 0;
    std::string section, file;
    const DataTable *table = nullptr; ///< In the InputFiles.
    std::string time, value, sigma, place, rows, model;
    std::map<std::string, std::string> constants;
  };

  struct Fit {
    struct Unknown {
      std::string name;
      double start, lower, upper;
      bool has_bounds; ///< The user has given them.
    };

    std::vector<Unknown> unknowns;
    const DataTable *data = nullptr; ///< In the InputFiles.
    std::vector<Data> sections;
    bool finds_end_time = false;
    unsigned int maximum_iterations = 0;
  } fit;

  struct Output {
    enum class FieldFormat { vtu, hdf5, none } field_format = FieldFormat::vtu;
    Path directory;
    Values times;
    bool has_times = false; ///< They are given, and not the end time by default.
    std::vector<Coordinates> probes, line;
    std::vector<std::pair<std::string, Expression>> integrals, means, peaks;

    struct Flux {
      std::size_t field;
      std::string boundary, column;
    };

    std::vector<Flux> fluxes; ///< Those of one field after those of another.

    /// The flux in one of the following columns, if it holds one.
    const Flux *flux_in(std::size_t column) const;

    /// The columns of integrals.csv after the time.
    std::vector<std::string> integral_names() const;

    /// A solve's readings at one time are, for one field after another, its values at the probes
    /// and its columns of integrals.csv. The peaks follow like further fields. These give where a
    /// field's begin, and where a column is.
    std::size_t first_reading(std::size_t field, std::size_t n_probes) const;
    std::size_t reading_of(std::size_t column, std::size_t n_probes) const;
  } output;

  /// The columns of probes.csv that hold the solution: value, the further fields and the peaks.
  std::vector<std::string> point_columns() const;

  struct Checkpoint {
    enum class AtEnd { automatic, always, never } at_end = AtEnd::automatic;
    double interval = 0;
    bool is_possible = true;
  } checkpoint;

  std::vector<Entry> entries;        ///< With their values.
  std::vector<std::string> warnings; ///< Such as of entries without effect.

private:
  Parameters() = default;
};

/// Every entry, in the order of the manual.
const std::vector<Entry> &declared_entries();

/// The entry with this path.
const Entry &declared_entry(const std::string &path);

/// The parameter reference, doc/parameters.md.
std::string parameter_reference();

} // namespace heatwave
