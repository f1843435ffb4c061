#include "input/operations.h"

// An expression as a sum of products, each of a factor without some variables and one of those
// alone. It shows that an exchange is linear in the fields, and which functions of u a density
// holds.
namespace heatwave {

class SyntaxTree::Separator {
public:
  /// The nodes of the two factors of each product.
  using Sum = std::vector<std::pair<std::size_t, std::size_t>>;

  Separator(const SyntaxTree &whole, unsigned int inner, bool splits_all)
      : tree(whole), one(tree.add_number(1)), inner(inner), splits_all(splits_all)
  {
  }

  std::optional<Sum> separate(std::size_t index)
  {
    const Node node = tree.nodes[index];
    if ((node.variables & inner) == 0)
      return Sum{{index, one}};
    const bool is_inner = (node.variables & ~(inner | 1U << material)) == 0;
    if (is_inner && (!splits_all || !node.operation))
      return Sum{{one, index}};
    const std::optional<Sum> sum = of_operation(node);
    if (sum && sum->size() <= most_products)
      return collected(*sum);
    return is_inner ? std::optional(Sum{{one, index}}) : std::nullopt;
  }

  SyntaxTree subtree(std::size_t index) const
  {
    SyntaxTree part = tree;
    part.finish(index);
    return part;
  }

private:
  static constexpr std::size_t most_products = 64;

  std::size_t apply(const char *name, std::vector<std::size_t> arguments)
  {
    return tree.add_operation(operations().at(name), std::move(arguments));
  }

  std::size_t combine(const char *name, std::size_t a, std::size_t b)
  {
    return b == one ? a : a == one && name[0] == '*' ? b : apply(name, {a, b});
  }

  std::optional<Sum> of_operation(const Node &node)
  {
    const std::string &name = node.operation->name;
    const bool is_choice = name == "if" && (tree.nodes[node.arguments[0]].variables & inner) == 0;
    if (!is_choice && name != "+" && name != "-" && name != "negate" && name != "*" && name != "/")
      return std::nullopt;
    std::optional<Sum> a = name == "negate" ? Sum() : separate(node.arguments[is_choice ? 1 : 0]),
                       b = separate(node.arguments.back());
    if (!a || !b || (name == "/" && b->size() > 1))
      return std::nullopt;
    if (name == "*" || name == "/") {
      Sum products;
      for (const auto &[a_outer, a_inner] : *a)
        for (const auto &[b_outer, b_inner] : *b)
          products.emplace_back(combine(name.c_str(), a_outer, b_outer),
                                combine(name.c_str(), a_inner, b_inner));
      return products;
    }
    for (auto &product : *a)
      if (is_choice)
        product.first = apply("if", {node.arguments[0], product.first, tree.add_number(0)});
    for (const auto &[outer, factor] : *b)
      a->emplace_back(is_choice     ? apply("if", {node.arguments[0], tree.add_number(0), outer})
                      : name == "+" ? outer
                                    : apply("negate", {outer}),
                      factor);
    return a;
  }

  /// Joins the products whose second factor is the same variable, or 1.
  Sum collected(const Sum &sum)
  {
    Sum result;
    for (const auto &product : sum) {
      const auto like = std::find_if(result.begin(), result.end(), [&](const auto &other) {
        const Variable variable = tree.nodes[product.second].variable;
        return other.second == product.second ||
               (variable != n_variables && variable == tree.nodes[other.second].variable);
      });
      if (like == result.end())
        result.push_back(product);
      else
        like->first = apply("+", {like->first, product.first});
    }
    return result;
  }

  SyntaxTree tree; ///< The whole one, with the new nodes after its own.
  std::size_t one;
  unsigned int inner;
  bool splits_all;
};

std::optional<SyntaxTree::Products> SyntaxTree::separated(unsigned int inner, bool splits_all) const
{
  Separator separator(*this, inner, splits_all);
  const std::optional<Separator::Sum> sum = separator.separate(nodes.size() - 1);
  if (!sum)
    return std::nullopt;
  Products products;
  for (const auto &[outer, factor] : *sum)
    products.emplace_back(separator.subtree(outer), separator.subtree(factor));
  return products;
}

} // namespace heatwave
