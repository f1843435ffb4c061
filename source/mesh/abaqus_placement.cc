#include "mesh/abaqus_placement.h"

#include <cmath>

namespace heatwave {
namespace {

/// x + factor y
Position sum(Position x, double factor, const Position &y)
{
  for (std::size_t d = 0; d < 3; ++d)
    x[d] += factor * y[d];
  return x;
}

double dot(const Position &x, const Position &y)
{
  return x[0] * y[0] + x[1] * y[1] + x[2] * y[2];
}

Position cross(const Position &x, const Position &y)
{
  return {x[1] * y[2] - x[2] * y[1], x[2] * y[0] - x[0] * y[2], x[0] * y[1] - x[1] * y[0]};
}

Position direction(const Position &x, const AbaqusBlock &block)
{
  if (!(dot(x, x) > 0))
    block.fail("its points give no direction. Save the mesh again.");
  return sum({}, 1 / std::sqrt(dot(x, x)), x);
}

/// Three numbers of a data line, from field `first` on. Those that are missing are 0.
Position triple(const AbaqusBlock &block, std::size_t line, std::size_t first)
{
  Position x{};
  const AbaqusBlock::Fields fields = fields_of(line < block.lines.size() ? block.lines[line] : "");
  for (std::size_t d = 0; d < 3 && first + d < fields.size(); ++d)
    x[d] = block.real(fields[first + d]);
  return x;
}

} // namespace

Placement instance_placement(const AbaqusBlock &block)
{
  const Position shift = triple(block, 0, 0), centre = triple(block, 1, 0);
  const double angle = triple(block, 1, 6)[0] * std::acos(-1.) / 180;
  if (angle == 0)
    return [=](Position x) { return sum(x, 1, shift); };
  const Position axis = direction(sum(triple(block, 1, 3), -1, centre), block);
  return [=](Position x) { // Rodrigues's formula.
    const Position arm = sum(sum(x, 1, shift), -1, centre);
    return sum(sum(sum(centre, std::cos(angle), arm), std::sin(angle), cross(axis, arm)),
               (1 - std::cos(angle)) * dot(axis, arm), axis);
  };
}

Placement system_placement(const AbaqusBlock &block)
{
  const Position origin = triple(block, 0, 0);
  if (block.lines.empty() || fields_of(block.lines[0]).size() <= 3)
    return [=](Position x) { return sum(x, 1, origin); };
  Position along = sum(triple(block, 0, 3), -1, origin);
  // Without a third point the z axis stays.
  const bool keeps_z = block.lines.size() == 1;
  along[2] = keeps_z ? 0 : along[2];
  const Position e1 = direction(along, block);
  const Position e3 = keeps_z ? Position{0, 0, 1}
                              : direction(cross(e1, sum(triple(block, 1, 0), -1, origin)), block);
  return [=](Position x) { return sum(sum(sum(origin, x[0], e1), x[1], cross(e3, e1)), x[2], e3); };
}

} // namespace heatwave
