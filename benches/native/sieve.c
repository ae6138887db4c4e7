#include "checked.h"

static number sieve(number n) {
  CHECK(n >= 2);
  number *crossed = zeros(n), count = 0, i = 2;
  while (CHECK(2 <= i && i <= n && count < i), i < n) {
    number outer = MEASURE(n, i);
    CHECK(0 <= i && i < n);
    if (crossed[i] == 0) {
      count = add(count, 1);
      number j = add(i, i);
      while (CHECK(j >= 0), j < n) {
        number inner = MEASURE(n, j);
        CHECK(0 <= j && j < n);
        crossed[j] = 1;
        j = add(j, i);
        DECREASED(inner, MEASURE(n, j));
      }
    }
    i = add(i, 1);
    DECREASED(outer, MEASURE(n, i));
  }
  free(crossed);
  CHECK(count < n);
  return count;
}

static number run(number n) {
  REQUIRE(n >= 2);
  number result = 0, round = 0;
  while (round < 400) {
    number before = MEASURE(400, round);
    result = add(result, sieve(n));
    round = add(round, 1);
    DECREASED(before, MEASURE(400, round));
  }
  return result;
}
