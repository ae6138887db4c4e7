#include "checked.h"

static number run(number n) {
  REQUIRE(n >= 1);
  number result = 0, start = 1;
  while (CHECK(start >= 1 && result >= 0), start <= n) {
    number before = MEASURE(n, start), x = start;
    while (CHECK(x >= 1 && result >= 0), x != 1) {
      /* A shift rounds as the source's division does. */
      x = x % 2 == 0 ? x >> 1 : add(multiply(3, x), 1);
      result = add(result, 1);
    }
    start = add(start, 1);
    DECREASED(before, MEASURE(n, start));
  }
  return result;
}
