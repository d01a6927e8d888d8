#pragma once

#include <string>

// TEST(name) { CHECK(condition); } in any file of this folder; main.cpp runs them all.
namespace check {

int add(const char* name, void (*body)()) noexcept;
void expect(bool condition, const char* what, const char* file, int line);

/// The message of the `Error` that `action` throws, or an empty string.
template <class Error, class Action>
std::string message_of(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

/// How often the program has allocated so far. Always 0 in builds that cannot count.
long allocations();

}  // namespace check

#define TEST(name)                                         \
  static void name();                                      \
  static const int name##_added = check::add(#name, name); \
  static void name()

#define CHECK(...) check::expect(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

/// The statement throws `Error` with `words` in its message.
#define CHECK_THROWS(Error, words, ...) \
  CHECK(check::message_of<Error>([&] { __VA_ARGS__; }).find(words) != std::string::npos)
