#include "input/sections/sections.h"

#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace heatwave {
namespace {

/// A generator's arguments with each formula replaced by its value.
std::string plain_arguments(const std::string &text, const Symbols &symbols,
                            std::string_view separators = ":;,")
{
  if (separators.empty()) {
    const std::string word = lower_case(text);
    return word == "true" || word == "false"
               ? word
               : fmt::format("{}", evaluate("Mesh/Arguments", text, symbols));
  }
  std::string plain;
  for (const std::string &part : split(text, separators[0]))
    plain += (plain.empty() ? "" : std::string{separators[0], ' '}) +
             plain_arguments(part, symbols, separators.substr(1));
  return plain;
}

/// A material's name stands for its id, unless the name has a meaning already.
void add_material_names(const std::map<std::string, unsigned int> &materials, Symbols &symbols)
{
  const std::set<std::string> taken{"x", "y", "z", "t", "u", "material", "alpha", "pi", "Pi", "PI"};
  for (const auto &[name, id] : materials)
    if (const std::string word = as_identifier(name); is_name(word) && taken.count(word) == 0)
      symbols.constants.emplace(word, id);
}

/// A file without groups has the id 0 everywhere, and keeps that unless its entities are asked for.
std::set<int> named_entities(const Entries &entries)
{
  std::set<int> dimensions;
  for (int dimension = 0; dimension <= 3; ++dimension)
    if (entries.has_numbered_name(entity_kinds.at(dimension)))
      dimensions.insert(dimension);
  return dimensions;
}

void read_geometry(Entries &entries, Parameters &parameters)
{
  MeshDescription &mesh = parameters.mesh;
  parameters.symmetry = entries.choice<Symmetry>(
      "Symmetry", "none|axial|spherical",
      "With axial, in 1D or 2D, and spherical, in 1D, x is the radius. Integrals, fluxes and point "
      "sources are those of the whole body; in 1D axial, of a unit length.");
  if (mesh.cells && mesh.cells->is_axisymmetric && parameters.symmetry != Symmetry::axial)
    throw InputError("Mesh/File: its elements are axisymmetric. Set Mesh/Symmetry = axial.");

  std::vector<Expression> coordinates;
  for (const std::string &text :
       split(entries.text("Transform", "",
                          "Each vertex's new coordinates, after refinement, as in 0.2*exp(12*x), "
                          "or x/1000; y/1000."),
             ';'))
    coordinates.emplace_back(entries.last().path(), text, parameters.symbols,
                             coordinate_names(parameters.dimension));
  if (!coordinates.empty() && coordinates.size() != static_cast<std::size_t>(parameters.dimension))
    throw InputError(fmt::format(
        "Mesh/Transform: in {0}D it has {0} expression(s). Put semicolons between them.",
        parameters.dimension));
  if (!coordinates.empty())
    mesh.transform = [coordinates](const Position &x) {
      Position image{};
      std::transform(coordinates.begin(), coordinates.end(), image.begin(),
                     [&](const Expression &e) { return e(x); });
      return image;
    };

  // The materials that it compares with are the file's, which the mesh may no longer have.
  const auto compared = std::exchange(parameters.symbols.compared_materials, nullptr);
  const std::string material =
      entries.text("Material", "",
                   "Each cell's material id from its centre, after the Transform, as in 1 + (x > "
                   "0.002). It may use the file's material.");
  if (!material.empty())
    mesh.material = std::make_shared<Expression>(parameters.field(entries.last().path(), material));
  parameters.symbols.compared_materials = compared;
}

void read_refinement(Entries &entries, MeshDescription &mesh, InputFiles &files)
{
  const std::string path =
      entries.path("Refinement", "",
                   "The refined_mesh.txt of a run with Space/Tolerance, to use its mesh again. The "
                   "other entries of Mesh must be that run's.");
  if (path.empty() || files.given_names)
    return;
  mesh.refinement = files.refinement(path);
  entries.last().value =
      fmt::format("a file with the checksum {:08x}", checksum(mesh.refinement->text()));
}

} // namespace

void read_mesh_section(Entries &entries, Parameters &parameters, InputFiles &files)
{
  MeshDescription &mesh = parameters.mesh;
  entries.section("Mesh");
  mesh.generator = entries.text(
      "Generator", "hyper_cube",
      "A function of deal.II's GridGenerator, such as hyper_cube, subdivided_hyper_rectangle, "
      "hyper_ball, hyper_shell or hyper_L.");
  const std::string arguments = entries.text(
      "Arguments", "0 : 1 : true",
      "All of the generator's arguments, separated by colons. A last argument true usually "
      "numbers the boundaries: 0 and 1 across x, 2 and 3 across y, 4 and 5 across z.");
  const std::string file = entries.path(
      "File", "",
      "A mesh file of up to 2 GB, relative to the parameter file. It takes the place of the "
      "generator.");
  const std::size_t file_entry = entries.list.size() - 1;
  entries.choice<int>("Format", "auto|gmsh|ucd|abaqus|vtk|unv|vtu|exodus",
                      "The file's format; auto tells it from the content.");
  const std::string format = entries.last().value;
  mesh.n_refinements =
      entries
          .integer_or_auto(
              "Global refinements", 0, 24,
              "How often every cell is halved; auto is 4 for a generator and 0 for a file.")
          .value_or(file.empty() ? 4 : 0);
  entries.without_effect(!file.empty(), {"Generator", "Arguments"}, "Mesh/File is set");
  entries.without_effect(file.empty(), {"Format"}, "there is no Mesh/File");

  if (file.empty())
    mesh.arguments = plain_arguments(arguments, parameters.symbols);
  else if (!files.given_names)
    mesh.cells = files.mesh(file, format, parameters.dimension, named_entities(entries));
  if (mesh.cells)
    entries.warnings.insert(entries.warnings.end(), mesh.cells->warnings.begin(),
                            mesh.cells->warnings.end());
  if (files.given_names || mesh.cells)
    add_material_names(mesh.cells ? mesh.cells->materials : files.given_names->materials,
                       parameters.symbols);
  // A checkpoint belongs to the file's content, wherever that is moved.
  Entry &entry = entries.list[file_entry];
  const std::string form = "a file with the checksum {:08x}";
  entry.value = fmt::format(fmt::runtime(form), mesh.cells ? mesh.cells->checksum : 0);
  entry.plain_default = fmt::format(fmt::runtime(form), 0);
  read_geometry(entries, parameters);
  read_refinement(entries, mesh, files);
}

} // namespace heatwave
