#include "../support.h"

#include "base/decoding.h"
#include "input/parameter_file.h"
#include "mesh/file_cells.h"

#include <heatwave/base/errors.h>

#include <unistd.h>

namespace heatwave {
namespace {

const Path source = HEATWAVE_SOURCE;

std::string content_of(const Path &path)
{
  return read_for_all({}, path, 1'000'000);
}

/// Damages a few places: by a random byte, a cut, a copy, or a number that readers dread.
std::string mutated(std::string text, Random &random)
{
  const std::vector<std::string> tokens{"-1",
                                        "0",
                                        "99999999999",
                                        "1e999",
                                        "nan",
                                        "9223372036854775807",
                                        "-9223372036854775808",
                                        ",",
                                        ";",
                                        ":",
                                        "(",
                                        "=",
                                        "\n",
                                        "\"",
                                        " ",
                                        "\\"};
  for (std::size_t left = 1 + random.below(3); left > 0 && !text.empty(); --left) {
    const std::size_t at = random.below(text.size()), kind = random.below(8);
    if (kind == 0)
      text.resize(at);
    else if (kind == 1)
      text[at] = static_cast<char>(random.below(256));
    else if (kind == 2)
      text.erase(at, random.below(30));
    else if (kind == 3)
      text.insert(at, text.substr(random.below(text.size()), random.below(60)));
    else
      text.replace(at, std::min(text.find_first_of(" \n", at), text.size()) - at,
                   tokens[random.below(tokens.size())]);
  }
  return text;
}

/// Runs `read` on many damaged copies. It must succeed or throw a one-line InputError.
void expect_orderly(const std::string &text, int n_trials,
                    const std::function<void(const std::string &)> &read)
{
  read(text);
  Random random;
  int n_refused = 0;
  for (int trial = 0; trial < n_trials; ++trial)
    try {
      read(mutated(text, random));
    } catch (const InputError &error) {
      ++n_refused;
      EXPECT_EQ(std::string(error.what()).find('\n'), std::string::npos) << error.what();
    }
  EXPECT_GT(n_refused, n_trials / 10);
}

TEST(Expression, ReadsWhatPeopleType)
{
  const Symbols constants{read_constants("c", "k=2*pi, gamma=3, half=alpha/3", {}, 1.5)};
  const std::vector<std::pair<std::string, double>> cases{
      {"3/2", 1.5},
      {"2**3", 8},
      {"-2^2", -4},
      {"2^3^2", 512},
      {"k/pi + half + gamma", 5.5},
      {"gamma (5)", 24},
      {"erf(0) + besselj(0, 0) + j1(0)", 1},
      {"mittag_leffler(2, -pi^2)", -1},
      {"log(exp(2))", 2},
      {"if(1 < 2 & 2 < 3, 4, 5)", 4},
      {"_pi - pi + log(_e)", 1},
      {"int(2.6) + int(-0.6) + sec(pi) + csc(pi/2)", 2},
      {"0.5 && 1", 1},
      {"mittag_leffler(1, 2, -3) * 3 + exp(-3)", 1},
      {plain_text("\u22122\u00A0\u00D7\u00A0\u03C0/k"), -1}};
  for (const auto &[text, value] : cases)
    EXPECT_NEAR(evaluate("entry", text, constants), value, 1e-13) << text;
}

TEST(Expression, RefusesWhatIsAmbiguous)
{
  for (const char *text :
       {"1,5", "2*1,5", "exp(1,5)", "1/0", "sqrt(-1)", "k=2", "2 pi", "x", "", "(1"})
    EXPECT_THROW(evaluate("entry", text, Symbols{{{"k", 1}}}), InputError) << text;
  for (const char *list : {"0,5", "0,5, 1,5", "0 : 0,5 : 2", "1 : 2", "0 : 1e-9 : 1"})
    EXPECT_THROW(read_numbers("entry", list, {}, 1000), InputError) << list;
  EXPECT_EQ(read_numbers("entry", "0 : 0.1 : 0.3, 1,2", {}, 1000),
            (Values{0, 0.1, 0.2, 0.3, 1, 2}));
}

TEST(DataTable, ReadsWhatLoggersAndSpreadsheetsSave)
{
  for (const char *text :
       {"0,1.5\n#NB! check this, later\n2,-3e2\n", "Run 7\r\nt;T\r\n0;1,5\r\n2;-300\r\n;\r\n",
        "# note\rtime\tT\r0\t1,5\r2\t-3E2", "  0   1.5 # first\n\n 2  -300\n",
        "\xEF\xBB\xBF\"t\",\"T\"\n\"0\",\"1,5\"\n\"2\",\"-300\"\n", "0,1.5,start\n2,-300\n",
        "0;1,5\n2;-300;valve 2 open\n", "sep=,\ntime,T\ns,\260C\n0, +1.5,\n2, -300,\n"})
    EXPECT_EQ(DataTable(text, "table").rows, (std::vector<Values>{{0, 1.5}, {2, -300}})) << text;
}

TEST(DataTable, NamesTheLineOfWhatIsAmbiguous)
{
  for (const char *text :
       {"0,1\n1,1,5\n", "0;1.5\n1;1,5\n", "0\t900\n1\t1,250\n", "0,1\n1,nan\n",
        "t,T\n0,O.5\n1,2\n2,3\n", "0 1\n0 2\n", "1 1\n0 2\n", "0,1\n1,\n", "0,1\n#DIV/0!,2\n2,3\n",
        "0;1\n#N/D;2\n2;3\n", "0 1\n#N/A 5\n2 3\n", "t,v\n#N/A,#N/A\n0,1\n2,3\n"})
    try {
      interpolation("f", DataTable(text, "table"));
      ADD_FAILURE() << text;
    } catch (const InputError &error) {
      EXPECT_EQ(std::string(error.what()).substr(0, 14), "table, line 2:") << error.what();
    }
}

TEST(ParallelMeshFile, OnlyTheRanksThatAskGetItsCells)
{
  const Communicator comm(MPI_COMM_WORLD);
  const Path path = source / "tests/meshes/square_41.msh";
  const CellList whole(read_mesh_file(content_of(path), "auto"), 2);
  const auto list = read_cells(comm, path, "auto", 2);
  EXPECT_EQ(list->groups, whole.groups);
  EXPECT_EQ(list->materials, whole.materials);
  EXPECT_EQ(list->checksum, checksum(content_of(path)));
  EXPECT_EQ(list->cells.empty(), !comm.is_root());

  complete_cells(comm, *list, comm.rank() == 2);
  EXPECT_EQ(list->cells.empty(), comm.rank() != 0 && comm.rank() != 2);

  complete_cells(comm, *list);
  EXPECT_EQ(list->vertices, whole.vertices);
  EXPECT_EQ(list->boundary_ids, whole.boundary_ids);
  EXPECT_TRUE(std::equal(list->cells.begin(), list->cells.end(), whole.cells.begin(),
                         whole.cells.end(), [](const CellList::Cell &a, const CellList::Cell &b) {
                           return a.corners == b.corners && a.material == b.material;
                         }));
}

TEST(Mutation, OfTablesEndsInAMessage)
{
  expect_orderly("Run 7\ntime; T\n0; 1,5\n1; 2\n2; 4e2\n", 2000, [](const std::string &text) {
    EXPECT_TRUE(interpolation("f", DataTable(text, "table")));
  });
}

TEST(Mutation, OfMeshFilesEndsInAMessage)
{
  for (const auto &file : std::filesystem::directory_iterator(source / "tests/meshes"))
    if (file.path().stem().string().substr(0, 7) == "square_")
      expect_orderly(content_of(file), 1500, [](const std::string &text) {
        EXPECT_FALSE(CellList(read_mesh_file(text, "auto"), 2).cells.empty());
      });
}

TEST(Mutation, OfParameterFilesEndsInAMessage)
{
  const Path scratch = testing::TempDir() + "heatwave_" + std::to_string(getpid());
  const std::string json =
      R"({"End time": 2, "Equation": {"Alpha": [1, 1.5]}, "Output": {"Probes": [[0, 1], [1, 1]]}})";
  for (const std::string &sample :
       {content_of(source / "parameter_files/domains/disc.prm"),
        content_of(source / "parameter_files/noise/ensemble.prm"), json})
    expect_orderly(sample, 700, [&](const std::string &text) {
      write_file(scratch, text);
      ParameterFile input;
      input.read({}, scratch);
      InputFiles files({});
      Parameters(*input.handler, files).equation.initial_value();
    });
  std::filesystem::remove(scratch);
}

} // namespace
} // namespace heatwave
