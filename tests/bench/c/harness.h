/* What the C programs share. Each takes a workload and its size, and prints the nanoseconds for one
 * run. Given a count of runs too, Ropeway's only makes them. Every run checks its result. */
#ifndef HARNESS_H
#define HARNESS_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define CHECK(condition) \
  ((condition) ? (void)0 : (fprintf(stderr, "wrong result: %s\n", #condition), exit(1)))

typedef struct workload {
  const char *name;
  void (*run)(int32_t size);
  /* Optional, and not timed: it goes before each run. */
  void (*prepare)(int32_t size);
} workload;

static inline int64_t sum_to(int32_t last) { return (int64_t)last * (last + 1) / 2; }

static inline double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

/* The list ends with no name. */
static inline const workload *named(const workload *it, const char *name) {
  while (it->name && strcmp(it->name, name) != 0) it++;
  CHECK(it->name);
  return it;
}

/* For counting instructions: what it does never depends on the clock. */
static inline void repeat_workload(const workload *it, int32_t size, int runs) {
  for (int run = 0; run < runs; run++) {
    if (it->prepare) it->prepare(size);
    it->run(size);
  }
}

/* Prints the best of eight spells. */
static inline void time_workload(const workload *it, int32_t size) {
  double best = 0;
  for (int spell = 0; spell < 8; spell++) {
    double spent = 0, runs = 0;
    for (; spent < 100e6; runs++) {
      if (it->prepare) it->prepare(size);
      double start = now();
      it->run(size);
      spent += now() - start;
    }
    if (spell == 0 || spent / runs < best) best = spent / runs;
  }
  printf("%f\n", best);
}

#endif
