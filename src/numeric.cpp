#include <thread>

#include "convert.h"

// [[Rcpp::export(rng = false)]]
int cpp_hardware_threads() { return static_cast<int>(std::thread::hardware_concurrency()); }
