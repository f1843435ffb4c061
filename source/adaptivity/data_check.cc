#include "adaptivity/data_check.h"

#include "adaptivity/doubt.h"

#include <heatwave/base/errors.h>

#include <numeric>

namespace heatwave {
namespace {

/// The doubtful patches of a datum share so many parts, within these bounds for each. Finding a
/// source of a thousandth of a cell's width in 2D takes about 40.
constexpr double shared_parts = 6000, fewest_parts = 8, most_parts = 160;

/// Doubt below this share of the target is not looked into.
constexpr double negligible_share = 1e-3;

/// A datum is looked at so often over the run, between its switches, and at its landmarks.
constexpr std::size_t n_times_of_a_kind = 6;

/// At a time when a datum is weaker than this share of its strongest, it counts as that strong.
constexpr double weakest_share = 1e-2;

/// A patch is marked if it misses at least this share of what the worst one does.
constexpr double marked_share = 0.1;

/// Polynomials follow the kink where a coefficient jumps inside a cell only in part. They leave
/// up to this share of the gap between its arithmetic and its harmonic mean.
constexpr double kink_share = 0.6;

Values mapped(Values values, const std::function<double(double)> &function)
{
  std::transform(values.begin(), values.end(), values.begin(), function);
  return values;
}

} // namespace

DataCheck::DataCheck(const Communicator &comm, std::size_t n_cells, double target, double end_time,
                     const FieldPoint &u)
    : comm(comm), target(target), end_time(end_time), u(u)
{
  result.relative.resize(n_cells);
  result.is_marked.resize(n_cells);
}

std::size_t DataCheck::parts_for(std::size_t n_doubtful) const
{
  const double count = std::max(1., comm.sum(static_cast<double>(n_doubtful)));
  return static_cast<std::size_t>(std::clamp(shared_parts / count, fewest_parts, most_parts));
}

// A datum that is one shape times a function of t is looked at once, when it is strongest.
Values DataCheck::times_for(const Coefficient &datum, const Patches &patches) const
{
  if (!datum.depends_on_time)
    return {0};
  Events events = datum.events(end_time, {});
  Values between;
  for (std::size_t k = 0; k < events.switches.size(); ++k)
    between.push_back((events.switches[k] + (k > 0 ? events.switches[k - 1] : 0)) / 2);
  Values times = some_of(between, n_times_of_a_kind);
  for (const double t : some_of(events.landmarks, n_times_of_a_kind))
    times.push_back(t);
  for (std::size_t k = 0; k < n_times_of_a_kind; ++k)
    times.push_back(end_time * (k == 0 ? 1e-3 : scattered(k)));

  std::vector<std::tuple<double, double, Values>> shapes; // The norm, the time and the values.
  for (const double t : times) {
    Values shape;
    comm.together([&] { shape = SampledDatum{datum, t, u}.outline(patches); });
    shapes.emplace_back(comm.norm(shape), t, std::move(shape));
  }
  std::sort(shapes.begin(), shapes.end(),
            [](const auto &a, const auto &b) { return std::get<0>(a) > std::get<0>(b); });
  constexpr double parallel = 1 - 1e-12;
  times.clear();
  for (auto shape = shapes.begin(); shape != shapes.end(); ++shape)
    if (const auto &[norm, t, values] = *shape;
        std::none_of(shapes.begin(), shape, [&, &norm = norm, &values = values](const auto &other) {
          return std::abs(comm.dot(values, std::get<2>(other))) >=
                 parallel * norm * std::get<0>(other);
        }))
      times.push_back(t);
  return times;
}

// Where a positive coefficient jumps, the cells that it cuts lie between a high and a low phase. A
// thin layer of either may rule the flow, so each is measured against itself alone: the high one by
// the coefficient's integral, and the low one by its reciprocal's.
void DataCheck::weigh_phases(const Communicator &comm, Extent cut, const Values &means,
                             const Values &reciprocals, const Values &measures, Tally &tally)
{
  const double middle = std::sqrt(cut.low * cut.high);
  double high = 0, low = 0;
  for (std::size_t p = 0; p < means.size(); ++p) {
    const bool is_cut = reciprocals[p] > 0;
    high += is_cut || means[p] > middle ? measures[p] * means[p] : 0;
    low += is_cut                              ? measures[p] * reciprocals[p]
           : means[p] > 0 && means[p] < middle ? measures[p] / means[p]
                                               : 0;
  }
  high = comm.sum(high);
  low = comm.sum(low);
  for (Miss &miss : tally.misses)
    miss.amount = std::max(miss.amount / high, miss.resistance / low);
  tally.total = 1;
}

// A datum that is not a positive coefficient is measured against the integral of its distance from
// its mean, so that an offset does not count.
DataCheck::Tally DataCheck::tally(const Coefficient &datum, const Patches &patches, double t) const
{
  const SampledDatum sampled{datum, t, u};
  const std::vector<Patch> &list = patches.list;
  Values means, measures, deviations(list.size()), reciprocals(list.size());
  Extent cut;
  comm.together([&] {
    for (const Patches::Run &run : patches.runs) {
      for (const double value : sampled.at(run.centres, list[run.first].material))
        means.push_back(std::isfinite(value) ? value : 0);
      measures.insert(measures.end(), run.centres.weights.begin(), run.centres.weights.end());
    }
  });
  const double measure = comm.sum(std::accumulate(measures.begin(), measures.end(), 0.));
  const auto total = [&] {
    constexpr double rounding = 1e-9;
    const double mean = measure > 0 ? comm.dot(means, measures) / measure : 0;
    const Values distances =
        mapped(means, [&](double m) { return std::abs(m - mean) + rounding * std::abs(m); });
    return sampled.is_positive() ? measure
                                 : comm.dot(distances, measures) + comm.dot(deviations, measures);
  };

  const double negligible = negligible_share * target * total();
  std::vector<std::size_t> doubtful;
  comm.together([&] { doubtful = sampled.doubtful(patches, negligible); });
  const std::size_t n_parts = parts_for(doubtful.size());
  Tally tally;
  Extent values = extent_of(means.data(), means.size());
  comm.together([&] {
    for (const std::size_t p : doubtful) {
      const Patch &patch = list[p];
      PointSet plain;
      patch.add_points(Patch::whole, patches.rule, plain);
      const PointSet fine = patch.fine_rule(sampled.doubt(patch), negligible, n_parts);
      const Values seen = sampled.at(plain, patch.material),
                   truth = sampled.at(fine, patch.material);
      const double mean = means[p] = fine.mean(truth), excess = plain.mean(seen) - mean;
      deviations[p] = fine.mean(mapped(truth, [&](double v) { return std::abs(v - mean); }));
      values.include({mean - deviations[p], mean + deviations[p]});
      if (!sampled.is_positive()) {
        tally.misses.push_back({&patch, excess * patch.measure, std::abs(excess)});
        continue;
      }
      const auto reciprocal = [](double v) { return 1 / v; };
      const double resistance = reciprocals[p] = fine.mean(mapped(truth, reciprocal));
      const double missed = std::max(std::abs(resistance - plain.mean(mapped(seen, reciprocal))),
                                     kink_share * (resistance - 1 / mean));
      cut.include(extent_of(truth.data(), truth.size()));
      tally.misses.push_back({&patch, std::abs(excess) * patch.measure,
                              std::min(1., std::max(std::abs(excess) / mean, missed * mean)),
                              missed * patch.measure});
    }
  });
  if (sampled.is_positive()) {
    weigh_phases(comm, comm.hull(cut), means, reciprocals, measures, tally);
    return tally;
  }
  const double range = comm.hull(values).width();
  for (Miss &miss : tally.misses)
    miss.relative /= range > 0 ? range : 1;
  tally.total = total();
  return tally;
}

void DataCheck::add(const Coefficient &datum, const Patches &patches)
{
  std::vector<Tally> tallies;
  try {
    for (const double t : times_for(datum, patches))
      tallies.push_back(tally(datum, patches, t));
  } catch (const Error &) {
    return; // It has no value at that u. If it has none for the solution either, the solve says so.
  }
  double strongest = 0;
  for (const Tally &tally : tallies)
    strongest = std::max(strongest, tally.total);
  for (Tally &tally : tallies) {
    // Misses of one sign add up, as along a straight edge. Others add like random numbers.
    std::array<double, 3> sums{};
    for (const Miss &miss : tally.misses)
      sums = {sums[0] + miss.amount, sums[1] + miss.amount * miss.amount,
              sums[2] + std::abs(miss.amount)};
    comm.sum(sums.data(), sums.size());
    const double missed = std::max(std::abs(sums[0]), std::sqrt(sums[1]));
    const double total = std::max(tally.total, weakest_share * strongest);
    if (!(missed > 0 && total > 0))
      continue;
    for (Miss &miss : tally.misses)
      miss.relative *= missed / sums[2] * tally.total / total;
    note(datum.name, missed / total, tally.misses);
    if (missed / total > target && tallies.size() > 1)
      mark_path(datum, patches, tally);
  }
}

// A datum that moves needs small cells wherever it passes, and not only where it was looked at.
void DataCheck::mark_path(const Coefficient &datum, const Patches &patches, const Tally &worst)
{
  constexpr double alike = 0.4;
  double largest = 0, measure = 0;
  for (const Miss &miss : worst.misses)
    largest = std::max(largest, std::abs(miss.amount));
  largest = comm.max(largest);
  for (const Miss &miss : worst.misses)
    measure = std::max(measure,
                       std::abs(miss.amount) >= marked_share * largest ? miss.patch->measure : 0);
  measure = comm.max(measure);
  for (const Patch &patch : patches.list)
    if (datum.formula && patch.measure > alike * measure &&
        SampledDatum{datum, 0, u}.doubt_in(patch.bounds(Patch::whole), patch.material,
                                           {0, end_time}) *
                measure >
            largest)
      result.is_marked[patch.cell] = true;
}

void DataCheck::add_gaps(const Values &shares, const Patches &cells)
{
  std::vector<Miss> misses;
  double missed = 0, measure = 0;
  for (const Patch &patch : cells.list) {
    measure += patch.measure;
    if (const double share = shares[patch.cell]; share > 0)
      missed += misses.emplace_back(Miss{&patch, share * patch.measure, share}).amount;
  }
  missed = comm.sum(missed);
  note("the curves that Mesh/Transform makes", missed / comm.sum(measure), misses);
}

void DataCheck::note(const std::string &name, double share, const std::vector<Miss> &misses)
{
  const auto worst =
      std::max_element(misses.begin(), misses.end(), [](const Miss &a, const Miss &b) {
        return std::abs(a.amount) < std::abs(b.amount);
      });
  const auto [largest, rank] = comm.argmax(misses.empty() ? -1 : std::abs(worst->amount));
  for (const Miss &miss : misses) {
    double &relative = result.relative[miss.patch->cell];
    relative = std::max(relative, miss.relative);
    if (share > target && std::abs(miss.amount) >= marked_share * largest)
      result.is_marked[miss.patch->cell] = true;
  }
  if (share <= result.share)
    return;
  Values place(3);
  for (std::size_t d = 0; d < 3 && rank == comm.rank(); ++d) {
    const Extent x = worst->patch->bounds(Patch::whole)[d];
    place[d] = (x.low + x.high) / 2;
  }
  comm.broadcast(place, rank);
  result.share = share;
  result.name = name;
  result.place = {place[0], place[1], place[2]};
}

} // namespace heatwave
