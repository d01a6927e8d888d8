#pragma once

#include <cmath>
#include <initializer_list>
#include <limits>

#include "c/name.hpp"
#include "vibforce/table.hpp"

namespace vibforce::detail::c {

/// A name with a number, an array or text. Each reading refuses a value of another kind.
class Option : public Name {
 public:
  Option(const char* name, View<double> values) : Name("name", name), values_(values) {}
  Option(const char* name, const char* value) : Name("name", name), text_(value) {
    require(value != nullptr, word(), " is a null pointer; expected text");
  }

  bool is_text() const { return text_ != nullptr; }

  /// The text, to be compared with the known words.
  Name text() const {
    require(is_text(), word(), " is given as a number; expected text");
    return {word(), text_};
  }

  /// The text's place among `words`.
  int choice(std::initializer_list<const char*> words) const {
    Name given = text();
    for (const char* const* known = words.begin(); known != words.end(); ++known) {
      if (given.is(*known)) return static_cast<int>(known - words.begin());
    }
    given.unknown();
  }

  View<double> array() const {
    if (is_text()) refuse(word(), " is '", text_, "'; expected numbers");
    return values_;
  }

  /// An array of `rows` and `columns`, where 0 stands for any number.
  View<double> array(Index rows, Index columns, const char* expected) const {
    const View<double> given = array();
    require((rows == 0 || given.rows == rows) && (columns == 0 || given.cols == columns), word(),
            " has shape (", given.rows, ", ", given.cols, "); expected ", expected);
    return given;
  }

  double number() const {
    const double value = array(1, 1, "one number")(0, 0);
    require(std::isfinite(value), word(), " is ", value, "; expected a finite number");
    return value;
  }

  double whole(double most) const {
    const double value = number();
    require(value == std::floor(value) && value >= 0 && value <= most, word(), " is ", value,
            "; expected a whole number from 0 to ", static_cast<long long>(most));
    return value;
  }

  int count() const { return static_cast<int>(whole(std::numeric_limits<int>::max())); }
  bool flag() const { return whole(1) == 1; }

  /// Up to here a double holds every whole number.
  static constexpr double kLargestWhole = 9007199254740992.0;

 private:
  View<double> values_;
  const char* text_ = nullptr;
};

}  // namespace vibforce::detail::c
