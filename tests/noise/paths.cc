#include "../meshes.h"

#include "noise/increments.h"

namespace heatwave {
namespace {

using namespace dealii;
constexpr double pi = numbers::PI;

struct String {
  explicit String(double alpha)
  {
    problem.kernel = std::make_shared<PowerKernel>(alpha);
    problem.dirichlet = {{0, 0.}, {1, 0.}};
    for (const int k : {1, 2})
      noise.modes.push_back(steady<1>([k](const auto &x) { return std::sin(k * pi * x[0]); }));
    settings.space.degree = 5;
    settings.time.tolerance = 1e-9;
    settings.output_times = {0.3712, 1};
  }

  std::vector<std::vector<PointStatistics>> solve() const
  {
    return solve_with_noise(mesh, problem, noise, {Point<1>(0.3)}, settings);
  }

  Line mesh{4};
  Problem<1> problem;
  Noise<1> noise;
  Settings settings;
};

TEST(ParallelNoise, APathIsThePapersSumWithTheClosedFormResolvent)
{
  for (const double alpha : {1, 2}) {
    const String string(alpha);
    const auto result = string.solve();
    const Increments increments(string.noise, 1);
    for (std::size_t j = 0; j < 2; ++j) {
      double sum = 0;
      for (unsigned int i = 0; i < 200 && i / 200. < string.settings.output_times[j]; ++i)
        for (const unsigned int k : {1, 2}) {
          const double lag = string.settings.output_times[j] - i / 200.;
          const double resolvent =
              alpha == 1 ? std::exp(-pi * pi * k * k * lag) : std::cos(k * pi * lag);
          sum += 0.1 * resolvent * std::sin(k * pi * 0.3) * std::min(1., 200 * lag) *
                 increments.draw({k - 1}, i, 0, 1)(0, 0);
        }
      EXPECT_NEAR(result[j][0].first_sample, sum, 1e-8) << alpha;
    }
  }
}

TEST(ParallelNoise, TheRoutesConvergeToOnePathAtFirstOrder)
{
  String string(1.5);
  string.noise.samples = 400;
  // Over many samples, the difference of the variances falls as that of the paths does.
  const auto gap = [&](unsigned int steps) {
    string.noise.steps = steps;
    string.noise.route = NoiseSettings::Route::resolvent;
    const PointStatistics first = string.solve()[1][0];
    string.noise.route = NoiseSettings::Route::load;
    const PointStatistics second = string.solve()[1][0];
    EXPECT_NEAR(first.first_sample, second.first_sample, 0.6 / steps);
    return std::abs(first.sample_variance - second.sample_variance);
  };
  EXPECT_NEAR(std::log(gap(20) / gap(160)) / std::log(8), 1, 0.3);
}

TEST(Noise, ASampleDoesNotDependOnHowManyAreDrawn)
{
  for (const auto kind :
       {NoiseSettings::Increments::gaussian, NoiseSettings::Increments::uniform}) {
    NoiseSettings settings;
    settings.increments = kind;
    const Increments increments(settings, 200);
    const Values many = increments.draw({7}, 3, 0, 40000).values();
    for (const std::uint32_t sample : {0, 1, 2, 3, 1001})
      EXPECT_EQ(increments.draw({7}, 3, sample, 1)(0, 0), many[sample]);
    EXPECT_NEAR(dot(many, many) / 40000, 1, 4 * std::sqrt(2. / 40000));
    EXPECT_EQ(max_abs(many) <= std::sqrt(3.), kind == NoiseSettings::Increments::uniform);
  }
}

} // namespace
} // namespace heatwave
