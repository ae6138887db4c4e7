#include "checked.h"

#define AT(array, index) array[CHECK(0 <= (index) && (index) < length), (index)]

static void sort(number *b, number length) {
  number i = 0;
  while (CHECK(0 <= i && i <= length), i < length) {
    number outer = MEASURE(length, i), x = AT(b, i), k = i;
    while (CHECK(0 <= k && k <= i), k > 0 && AT(b, subtract(k, 1)) > x) {
      number inner = k, moved = AT(b, subtract(k, 1));
      AT(b, k) = moved;
      k = subtract(k, 1);
      DECREASED(inner, k);
    }
    AT(b, k) = x;
    i = add(i, 1);
    DECREASED(outer, MEASURE(length, i));
  }
}

static number run(number length) {
  REQUIRE(length >= 1);
  number *a = zeros(length), seed = 1, i = 0;
  while (CHECK(0 <= i && i <= length), i < length) {
    number before = MEASURE(length, i);
    seed = multiply(seed, 48271) % 2147483647;
    AT(a, i) = seed;
    i = add(i, 1);
    DECREASED(before, MEASURE(length, i));
  }
  sort(a, length);
  number result = AT(a, length / 2);
  free(a);
  return result;
}
