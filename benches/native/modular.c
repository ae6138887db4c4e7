#include "checked.h"

/* Written as by someone who knows the ranges: nothing can overflow, and nothing needs a division. */
enum { MODULUS = 1000000007 };

static inline number plus(number a, number b) { return a + b < MODULUS ? a + b : a + b - MODULUS; }

static inline number minus(number a, number b) { return a - b < 0 ? a - b + MODULUS : a - b; }

static number run(number n) {
  REQUIRE(0 <= n && n < MODULUS);
  number i = 0, a = 0, b = 1, result = 0;
  while (CHECK(i <= n), i < n) {
    a = plus(a, b);
    b = plus(plus(b, a), i);
    result = minus(result, b);
    i = plus(i, 1);
  }
  CHECK(i == n);
  return result;
}
