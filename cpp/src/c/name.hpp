#pragma once

#include <string>

#include "core/check.hpp"

namespace vibforce::detail::c {

/// A caller's word. It remembers what it was compared with, so that a refusal can list those.
class Name {
 public:
  /// `argument` must be a string literal, or outlive the name.
  Name(const char* argument, const char* word) : argument_(argument) {
    require(word != nullptr, argument, " is a null pointer; expected text");
    word_ = word;
  }

  bool is(const std::string& known) {
    known_ += (known_.empty() ? "'" : ", '") + known + "'";
    matched_ = matched_ || word_ == known;
    return word_ == known;
  }

  bool matched() const { return matched_; }
  const char* word() const { return word_.c_str(); }

  [[noreturn]] void unknown() const {
    refuse(argument_, " is '", word_, "'; expected one of ", known_);
  }

 private:
  const char* argument_;
  std::string word_;
  std::string known_;
  bool matched_ = false;
};

}  // namespace vibforce::detail::c
