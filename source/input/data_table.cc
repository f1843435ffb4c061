#include "input/data_table.h"

#include "base/decoding.h"
#include "base/text.h"

#include <heatwave/base/errors.h>

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <optional>
#include <regex>
#include <set>
#include <sstream>
#include <utility>

namespace heatwave {
namespace {

using Fields = std::vector<std::string>;

struct Line {
  std::size_t number;
  std::string text;
  std::string comment_above; ///< The last line of comment since the line before, without its mark.
};

bool has(std::string_view text, char c)
{
  return text.find(c) != std::string_view::npos;
}

/// A spreadsheet's errors, such as #N/A and #DIV/0!, begin no comment: their row would be lost
/// unnoticed.
std::size_t comment_start(const std::string &text)
{
  const std::size_t mark = text.find('#');
  if (mark == std::string::npos)
    return mark;
  const std::size_t end = std::min(text.find_first_of(",;\t \"", mark), text.size());
  const std::string word = text.substr(mark, end - mark);
  const bool is_error = word.size() > 2 &&
                        word.find_first_of("abcdefghijklmnopqrstuvwxyz") == std::string::npos &&
                        (has("!?", word.back()) || word.rfind("#N/", 0) == 0 || word == "#NV");
  const bool text_follows =
      std::isalpha(static_cast<unsigned char>(text.c_str()[std::min(end + 1, text.size())])) != 0;
  return is_error && !text_follows ? std::string::npos : mark;
}

/// The lines that are neither blank nor comments.
std::vector<Line> content_of(std::string_view bytes)
{
  std::istringstream in(decode_text(bytes));
  std::vector<Line> lines;
  std::size_t number = 0;
  std::string comment;
  for (std::string text; std::getline(in, text);) {
    ++number;
    const std::string whole = text;
    // Tabs separate fields, so they must survive plain_text().
    text = replace_all(plain_text(replace_all(text.substr(0, comment_start(text)), "\t", "\\t")),
                       "\\t", "\t");
    const std::string_view rest = trim(text);
    if (rest.find_first_not_of(",;\t \"\x1a") != std::string_view::npos && !has("%!", rest[0]) &&
        rest.substr(0, 2) != "//")
      lines.push_back({number, text, std::exchange(comment, {})});
    else if (const std::size_t word = whole.find_first_not_of("#%!/-=,;\t ");
             word != std::string::npos)
      comment = whole.substr(word);
  }
  return lines;
}

bool looks_numeric(const Line &line)
{
  static const std::regex date(R"(\b(\d{4}-\d\d?-\d\d?|\d\d?[.-]\d\d?[.-](\d\d){1,2})\b)");
  return line.text.find_first_not_of("0123456789+-.,;eE\t \"") == std::string::npos &&
         line.text.find_first_of("0123456789") != std::string::npos &&
         !std::regex_search(line.text, date);
}

/// The separator of a line of numbers. With a space, any run of blanks is one.
char separator_of(std::string_view text)
{
  text = trim(text);
  if (has(text, ';'))
    return ';';
  for (const char *padded : {", ", " ,", ",\t", "\t,", "\","})
    if (text.find(padded) != std::string_view::npos)
      return ',';
  return has(text, '\t') ? '\t' : has(text, ' ') ? ' ' : ',';
}

Fields fields_of(std::string_view text, char separator)
{
  Fields fields(1);
  bool is_quoted = false;
  for (const char c : separator == ' ' ? trim(text) : text)
    if (c == '"')
      is_quoted = !is_quoted;
    else if (is_quoted || (c != separator && !(separator == ' ' && c == '\t')))
      fields.back() += c;
    else if (separator != ' ' || !fields.back().empty())
      fields.emplace_back();
  for (std::string &field : fields)
    field = std::string(trim(field));
  while (fields.size() > 1 && fields.back().empty())
    fields.pop_back();
  return fields;
}

std::optional<double> number_in(const std::string &field)
{
  const std::string text =
      replace_all(field.substr(field.size() > 1 && field[0] == '+' ? 1 : 0), ",", ".");
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && std::isfinite(value)
             ? std::optional(value)
             : std::nullopt;
}

/// Whether the comma might as well set off thousands, as in 1,250.
bool may_be_thousands(std::string_view field)
{
  field.remove_prefix(has("+-", field[0]) ? 1 : 0);
  const std::size_t comma = field.find(',');
  return comma >= 1 && comma <= 3 && field.size() == comma + 4 && field[0] != '0' &&
         !has(lower_case(field), 'e');
}

/// Where the rows begin, and what they look like.
struct Layout {
  std::vector<Line>::const_iterator first;
  char separator;
  std::vector<bool> is_text;
};

/// Without the words that may follow a row's last number.
Fields without_remarks(Fields fields, std::size_t least)
{
  while (fields.size() > least && !number_in(fields.back()))
    fields.pop_back();
  return fields;
}

/// That of a line of numbers alone; or else that of the last line with two numbers beside text.
std::optional<Layout> model_row(const std::vector<Line> &all)
{
  for (auto line = all.begin(); line != all.end(); ++line)
    if (const char separator = separator_of(line->text); looks_numeric(*line))
      if (const std::size_t width = fields_of(line->text, separator).size(); width > 1)
        return Layout{line, separator, std::vector<bool>(width)};
  for (auto line = all.end(); line-- != all.begin();)
    for (const char separator : {';', '\t', ',', ' '}) {
      Layout layout{line, separator, {}};
      for (const std::string &field : without_remarks(fields_of(line->text, separator), 0))
        layout.is_text.push_back(!number_in(field));
      if (std::count(layout.is_text.begin(), layout.is_text.end(), false) > 1)
        return layout;
    }
  return std::nullopt;
}

// The rows begin with the earliest line above the model that has numbers in the same columns.
std::optional<Layout> layout_of(const std::vector<Line> &all)
{
  std::optional<Layout> layout = all.empty() ? std::nullopt : model_row(all);
  if (!layout)
    return layout;
  const std::vector<bool> &is_text = layout->is_text;
  const bool is_plain = looks_numeric(*layout->first);
  for (auto line = layout->first; line-- != all.begin();) {
    const Fields fields = without_remarks(fields_of(line->text, layout->separator), is_text.size());
    bool is_row = fields.size() == is_text.size();
    for (std::size_t c = 0; c < fields.size() && is_row; ++c)
      is_row = is_text[c] || number_in(fields[c]);
    if (is_row)
      layout->first = line;
    else if (is_plain)
      break;
  }
  return layout;
}

bool opens_bracket(const std::string &field)
{
  return !field.empty() && has("([", field[0]);
}

/// Where blanks separate the columns, they may also stand between a name and its unit.
Fields header_fields(std::string_view text, char separator)
{
  Fields fields;
  for (const std::string &field : fields_of(text, separator))
    if (separator == ' ' && !fields.empty() && !opens_bracket(fields[0]) &&
        (opens_bracket(field) || field == "/" || fields.back().back() == '/'))
      fields.back() += ' ' + field;
    else
      fields.push_back(field);
  return fields;
}

DataTable::Heading heading_of(const std::string &field)
{
  const std::size_t mark = std::min(field.find_first_of("([/"), field.size());
  std::string_view unit = trim(std::string_view(field).substr(mark));
  unit = trim(unit.substr(!unit.empty() && unit[0] == '/' ? 1 : 0));
  if (unit.size() > 1 && has("([", unit.front()) && has(")]", unit.back()))
    unit = unit.substr(1, unit.size() - 2);
  return {std::string(trim(field.substr(0, mark))), std::string(trim(unit))};
}

bool names_time(const Fields &fields)
{
  return std::any_of(fields.begin(), fields.end(), [](const std::string &field) {
    const std::string name = lower_case(heading_of(field).name);
    return name == "t" || name.rfind("time", 0) == 0;
  });
}

bool are_units(const Fields &fields)
{
  static const std::set<std::string> of_time{"fs", "ps", "ns",  "us",  "\u00B5s", "\u03BCs",
                                             "ms", "s",  "sec", "min", "h",       "d"};
  const auto first = std::find_if(fields.begin(), fields.end(),
                                  [](const std::string &field) { return !field.empty(); });
  return first != fields.end() && (opens_bracket(*first) || of_time.count(*first) > 0);
}

/// A comment is a header if it names the time and has a field for each column.
Fields header_in_comment(const std::string &comment, std::size_t width)
{
  for (const char separator : {';', '\t', ',', ' '})
    if (Fields fields = header_fields(comment, separator);
        fields.size() == width && names_time(fields))
      return fields;
  return {};
}

std::vector<DataTable::Heading> headings_of(const Fields &names, const Fields &units,
                                            std::size_t width)
{
  std::vector<DataTable::Heading> headings;
  for (std::size_t c = 0; c < width && !names.empty(); ++c) {
    DataTable::Heading &heading = headings.emplace_back(heading_of(names[c]));
    if (c < units.size() && heading.unit.empty())
      heading.unit = opens_bracket(units[c]) ? heading_of(units[c]).unit : units[c];
  }
  return headings;
}

} // namespace

std::vector<std::size_t> DataTable::numeric_columns() const
{
  std::vector<std::size_t> columns;
  for (std::size_t c = 0; c < is_text.size(); ++c)
    if (!is_text[c])
      columns.push_back(c);
  return columns;
}

DataTable::DataTable(std::string_view bytes, std::string source) : source(std::move(source))
{
  const auto fail = [this](const Line &line, const std::string &what) {
    throw InputError(fmt::format("{}, line {}: {}", this->source, line.number, what));
  };
  const std::vector<Line> all = content_of(bytes);
  const std::optional<Layout> layout = layout_of(all);
  if (!layout)
    throw InputError(this->source + " has no row of two or more numbers. Give one row on each "
                                    "line, without units or dates in the numbers.");
  const char separator = layout->separator;
  const auto first = layout->first;
  is_text = layout->is_text;
  std::size_t width = is_text.size();

  Fields units;
  for (auto line = all.begin(); line != first; ++line) {
    const Fields fields = header_fields(line->text, separator);
    const bool has_number = std::any_of(fields.begin(), fields.end(), number_in);
    if (has(line->text, '#') ||
        (has_number && fields.size() == width && (line + 1 == first || number_in(fields[0])) &&
         (separator != ' ' || number_in(fields[0]))))
      fail(*line,
           quoted_excerpt(line->text) +
               " is neither a header nor a row of numbers. Mend it, or put \"# \" before it.");
    if (has_number || fields.size() < width)
      continue;
    // Of several lines of words, the header is the one that names the time, or else the last.
    if (!names.empty() && are_units(fields) && !names_time(fields))
      units = fields;
    else if (!names_time(names) || lower_case(fields[0]).substr(0, 4) == "time")
      names = fields;
  }

  const Line *with_point = nullptr, *with_comma = nullptr;
  bool is_comma_decimal = separator == ';';
  for (auto line = first; line != all.end(); ++line) {
    Fields fields = fields_of(line->text, separator);
    // A remark is no number, and no spreadsheet's error or mistyped number either.
    while (fields.size() > width && fields.back().find_first_of("0123456789#") != 0 &&
           !number_in(fields.back()))
      fields.pop_back();
    for (std::size_t c = 0; c < std::min(fields.size(), is_text.size()); ++c)
      fields[c] = is_text[c] ? "" : fields[c];
    Values &row = rows.emplace_back();
    lines.push_back(line->number);
    for (const std::string &field : fields) {
      const std::optional<double> value = number_in(field);
      if (!value && !field.empty())
        fail(*line,
             quoted_excerpt(field) + " is not a number. Mend it, or put \"# \" before the line.");
      row.push_back(value.value_or(NAN));
      with_point = has(field, '.') ? &*line : with_point;
      with_comma = has(field, ',') ? &*line : with_comma;
      is_comma_decimal |= has(field, ',') && !may_be_thousands(field);
    }
    if (with_point && with_comma)
      fail(*line, "the table has both decimal points and commas. Write all numbers alike, and no "
                  "separators of thousands.");
    // Only a header can tell that a row lacks its last values, and has not lost a separator.
    if (row.size() != width && row.size() <= names.size() && separator != ' ')
      width = std::max(width, row.size());
    else if (row.size() != width)
      fail(*line, fmt::format("it has {} field{}, and the first row {}. With decimal commas, "
                              "separate the fields by semicolons.",
                              row.size(), row.size() == 1 ? "" : "s", width));
  }
  if (with_comma && !is_comma_decimal)
    fail(*with_comma, "the commas may mark decimals or thousands. Write decimal points, or "
                      "separate the fields by semicolons.");
  for (Values &row : rows)
    row.resize(width, NAN);
  is_text.resize(width);
  // Between blanks, more words than columns cannot be matched with them.
  const bool has_header = !names.empty() && (separator != ' ' || names.size() == width);
  headings = headings_of(has_header ? names : header_in_comment(first->comment_above, width), units,
                         width);
}

void DataTable::reject(std::size_t row, const std::string &what) const
{
  throw InputError(fmt::format("{}, line {}: {}", source, lines[row], what));
}

} // namespace heatwave
