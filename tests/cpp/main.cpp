#include <algorithm>
#include <cstring>
#include <exception>
#include <iostream>
#include <stdexcept>
#include <utility>
#include <vector>

#include "check.hpp"

namespace {

auto& tests() {
  static std::vector<std::pair<const char*, void (*)()>> all;
  return all;
}

}  // namespace

int check::add(const char* name, void (*body)()) noexcept {
  tests().emplace_back(name, body);
  return 0;
}

void check::expect(bool condition, const char* what, const char* file, int line) {
  if (!condition) throw std::runtime_error(file + (":" + std::to_string(line)) + ": " + what);
}

/// Runs the tests whose names hold one of the arguments, or all.
int main(int count, char** arguments) {
  int passed = 0;
  int failed = 0;
  for (const auto& [name, body] : tests()) {
    const auto held = [whole = name](const char* part) {
      return std::strstr(whole, part) != nullptr;
    };
    if (count > 1 && std::none_of(arguments + 1, arguments + count, held)) continue;
    try {
      body();
      ++passed;
    } catch (const std::exception& error) {
      std::cout << "FAILED " << name << ": " << error.what() << '\n';
      ++failed;
    }
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return failed == 0 && passed > 0 ? 0 : 1;
}
