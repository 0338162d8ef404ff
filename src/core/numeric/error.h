#pragma once

#include <stdexcept>
#include <string>

namespace anatest {

// A fault in the user's input that only the core can find. call_core() in R turns it into a
// condition of class anatest_error_<kind>.
class Error : public std::runtime_error {
 public:
  Error(const std::string& kind, const std::string& message)
      : std::runtime_error(kind + ": " + message) {}
};

}  // namespace anatest
