// Importance sampling of rare events of a standard normal vector. It asks only whether a point is
// in an event, so it serves any model, and an event may have several separate regions.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "core/learn/mixture.h"

namespace anatest {

// For n points, stored by columns: a column of n flags for each event. Called on the calling
// thread.
using EventTest = std::function<std::vector<int>(const std::vector<double>& z, std::size_t n)>;

// A proposal for sample_mixture() that gives each event an equal share. `hints` are points, stored
// by columns, that may lie in regions which a blind search would miss.
Mixture adapt_proposal(const EventTest& test, std::size_t dimension,
                       const std::vector<double>& hints, std::uint64_t seed,
                       const Runtime& runtime);

}  // namespace anatest
