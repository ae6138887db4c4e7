#include "checked.h"

/* A ring buffer that grows, since the source's lists have no limit either. */
typedef struct {
  number *elements;
  number first, length, capacity;
} list;

static list empty(void) { return (list){zeros(4), 0, 0, 4}; }

static list grown(list x) {
  number *elements = zeros(2 * x.capacity);
  for (number i = 0; i < x.length; i++) elements[i] = x.elements[(x.first + i) & (x.capacity - 1)];
  free(x.elements);
  return (list){elements, 0, x.length, 2 * x.capacity};
}

static inline void append(list *x, number element) {
  if (x->length == x->capacity) *x = grown(*x);
  x->elements[(x->first + x->length++) & (x->capacity - 1)] = element;
}

static inline void prepend(list *x, number element) {
  if (x->length == x->capacity) *x = grown(*x);
  x->first = (x->first - 1) & (x->capacity - 1);
  x->elements[x->first] = element;
  x->length++;
}

static inline number take_first(list *x) {
  number element = x->elements[x->first];
  x->first = (x->first + 1) & (x->capacity - 1);
  x->length--;
  return element;
}

static number run(number n) {
  REQUIRE(n >= 0);
  list x = empty();
  for (number i = 0; i < 1000; i = add(i, 1)) append(&x, i);
  for (number i = 0; i < n; i = add(i, 1)) {
    list y = empty();
    while (x.length > 0) prepend(&y, take_first(&x));
    if (y.length > 0) append(&y, take_first(&y));
    free(x.elements);
    x = y;
  }
  number result = take_first(&x);
  free(x.elements);
  return result;
}
