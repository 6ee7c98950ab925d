#include "util/simd.hpp"

#include <cstdlib>

// On other platforms, such as ARM, the default version uses the baseline vector instructions.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define CVARCTP_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define CVARCTP_WIDE
#endif

namespace cvarctp {
namespace {

constexpr size_t kLanes = 8;

template <class Keep>
__attribute__((always_inline)) inline double sum_of_products(const double* a, const double* b,
                                                             size_t count, Keep keep) {
  double sums[kLanes] = {}, rest = 0;
  size_t i = 0;
  for (; i + kLanes <= count; i += kLanes) {
    double products[kLanes];
    for (size_t lane = 0; lane < kLanes; ++lane) products[lane] = a[i + lane] * b[i + lane];
    for (size_t lane = 0; lane < kLanes; ++lane) sums[lane] += products[lane];
    for (size_t lane = 0; lane < kLanes; ++lane) keep(i + lane, products[lane]);
  }
  for (; i < count; ++i) {
    const double product = a[i] * b[i];
    rest += product;
    keep(i, product);
  }
  for (double sum : sums) rest += sum;
  return rest;
}

}  // namespace

CVARCTP_WIDE double multiply(const double* a, const double* b, double* out, size_t count) {
  return sum_of_products(a, b, count, [out](size_t i, double product) { out[i] = product; });
}

CVARCTP_WIDE double dot(const double* a, const double* b, size_t count) {
  return sum_of_products(a, b, count, [](size_t, double) {});
}

}  // namespace cvarctp
