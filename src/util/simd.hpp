// Arithmetic over all hypotheses at once. Sums are accumulated in eight lanes, which compilers map
// to the available vector instructions. The result is the same on every processor.
#pragma once

#include <cstddef>

namespace cvarctp {

// Sets `out`, which may be `a`, to the elementwise products, and returns their sum.
double multiply(const double* a, const double* b, double* out, size_t count);
double dot(const double* a, const double* b, size_t count);

}  // namespace cvarctp
