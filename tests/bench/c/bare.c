/* The floor: C functions with no bridge. */
#include "harness.h"

int32_t bare_add(int32_t a, int32_t b);
void bare_call(void (*hear)(void *, int32_t), void *user_data, int32_t times);
void bare_call_from_thread(void (*hear)(void *, int32_t), void *user_data, int32_t times);

static void add(int32_t size) {
  int64_t sum = 0;
  for (int32_t i = 0; i < size; i++) sum += bare_add(i, 1);
  CHECK(sum == sum_to(size));
}

static void hear(void *sum, int32_t value) { *(int64_t *)sum += value; }

static void callback(int32_t size) {
  int64_t sum = 0;
  bare_call(hear, &sum, size);
  CHECK(sum == sum_to(size));
}

static void callback_thread(int32_t size) {
  int64_t sum = 0;
  bare_call_from_thread(hear, &sum, size);
  CHECK(sum == sum_to(size));
}

int main(int count, char **arguments) {
  static const workload workloads[] = {
      {"add", add, NULL},
      {"callback", callback, NULL},
      {"callback_thread", callback_thread, NULL},
      {NULL, NULL, NULL},
  };
  CHECK(count == 3);
  time_workload(named(workloads, arguments[1]), atoi(arguments[2]));
}
