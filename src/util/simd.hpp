// Arithmetic over all hypotheses at once. Sums are kept in eight lanes, which compilers turn into
// whatever vector instructions the processor has, with the same result on every one.
#pragma once

#include <cstddef>

namespace cvarctp {

// Sets `out`, which may be `a`, to the products, and returns their sum.
double multiply(const double* a, const double* b, double* out, size_t count);
double dot(const double* a, const double* b, size_t count);

}  // namespace cvarctp
