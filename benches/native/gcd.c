#include "checked.h"

static number gcd(number a, number b) {
  CHECK(a > 0 && b >= 0);
  while (CHECK(a > 0 && b >= 0), b != 0) {
    number before = b, rest = a % b;
    a = b;
    b = rest;
    DECREASED(before, b);
  }
  CHECK(a > 0);
  return a;
}

static number run(number n) {
  REQUIRE(n >= 1);
  number result = 0, i = 1;
  while (CHECK(i >= 1 && result >= 0), i <= n) {
    number outer = MEASURE(n, i), j = 1;
    while (CHECK(j >= 1 && result >= 0), j <= n) {
      number inner = MEASURE(n, j);
      result = add(result, gcd(i, j));
      j = add(j, 1);
      DECREASED(inner, MEASURE(n, j));
    }
    i = add(i, 1);
    DECREASED(outer, MEASURE(n, i));
  }
  return result;
}
