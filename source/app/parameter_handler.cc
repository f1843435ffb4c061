#include "app/resolved.h"

#include "base/text.h"

#include <deal.II/base/parameter_handler.h>

#include <sstream>

namespace heatwave::app {
namespace {

using namespace dealii;
using Kind = Declaration::Kind;

std::unique_ptr<Patterns::PatternBase> pattern_of(const Declaration::Type &type)
{
  if (type.kind == Kind::choice)
    return Patterns::Selection(type.words).clone();
  // ParameterHandler has no pattern for "a number or auto", nor for an unsigned seed.
  if (type.kind == Kind::text || type.kind == Kind::path || *type.words != 0)
    return Patterns::Anything().clone();
  if (type.kind == Kind::integer && type.highest <= std::numeric_limits<int>::max())
    return Patterns::Integer(static_cast<int>(type.lowest), static_cast<int>(type.highest)).clone();
  const Patterns::Double number(type.lowest, type.highest);
  return type.kind == Kind::numbers ? Patterns::List(number, 1).clone() : number.clone();
}

} // namespace

std::string Resolved::print() const
{
  ParameterHandler handler;
  for (const Declaration &entry : declarations()) {
    if (!entry.section().empty())
      handler.enter_subsection(entry.section());
    const std::string allowed = entry.allowed();
    handler.declare_entry(entry.name(), entry.default_value, *pattern_of(entry.type),
                          entry.documentation + (allowed.empty() ? "" : " It is " + allowed + "."));
    if (!is_default(entry.path))
      handler.set(entry.name(), replace_all(text(entry.path), "#", "\\#"));
    if (!entry.section().empty())
      handler.leave_subsection();
  }
  std::ostringstream out;
  handler.print_parameters(out, ParameterHandler::PRM | ParameterHandler::KeepDeclarationOrder);
  return out.str();
}

} // namespace heatwave::app
