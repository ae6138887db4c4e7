/* What the C twins share. They check what ivl checks: every operation for overflow, and every contract, index and
 * divisor. With PROVED defined, only overflow and the precondition are left. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

typedef int64_t number;

#define REQUIRE(condition) (__builtin_expect(!(condition), 0) ? abort() : (void)0)
#ifdef PROVED
#define CHECK(condition) ((void)sizeof(condition))
#else
#define CHECK(condition) REQUIRE(condition)
#endif

static inline number add(number a, number b) {
  number result;
  REQUIRE(!__builtin_add_overflow(a, b, &result));
  return result;
}

static inline number subtract(number a, number b) {
  number result;
  REQUIRE(!__builtin_sub_overflow(a, b, &result));
  return result;
}

static inline number multiply(number a, number b) {
  number result;
  REQUIRE(!__builtin_mul_overflow(a, b, &result));
  return result;
}

/* Checks that a variant has fallen from a value that is not negative. */
#define DECREASED(before, after) CHECK((after) < (before) && (before) >= 0)

/* The variant a - b. It is not even computed once it is proved. */
#ifdef PROVED
#define MEASURE(a, b) ((a) - (b))
#else
#define MEASURE(a, b) subtract(a, b)
#endif

static inline number *zeros(number length) {
  number *elements = calloc((size_t)length + 1, sizeof(number));
  REQUIRE(elements);
  return elements;
}

static number run(number n);

int main(int count, char **arguments) {
  REQUIRE(count == 2);
  printf("%" PRId64 "\n", run(strtoll(arguments[1], NULL, 10)));
  return 0;
}
