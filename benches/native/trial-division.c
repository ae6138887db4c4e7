#include "checked.h"

static number run(number n) {
  REQUIRE(n >= 2);
  number result = 0, k = 2;
  while (CHECK(2 <= k && k <= n && 0 <= result && result < k), k < n) {
    number outer = MEASURE(n, k), d = 2;
    while (CHECK(2 <= d && d <= k), multiply(d, d) <= k && (CHECK(d != 0), k % d != 0)) {
      number inner = MEASURE(k, d);
      d = add(d, 1);
      DECREASED(inner, MEASURE(k, d));
    }
    if (multiply(d, d) > k) result = add(result, 1);
    k = add(k, 1);
    DECREASED(outer, MEASURE(n, k));
  }
  return result;
}
