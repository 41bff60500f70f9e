/* Methods whose arguments and results cross with no frame. */
#include "sdk.h"

static ropeway_status echo(void *unused, uint64_t bits, ropeway_call call) {
  (void)unused;
  return notes_meter_echo_return(call, bits);
}

static ropeway_status negate(void *unused, int8_t value, ropeway_call call) {
  (void)unused;
  return notes_meter_negate_return(call, (int8_t)-value);
}

static ropeway_status weigh(void *unused, bool is_negated, int8_t tiny, double mass, uint16_t middle,
                            ropeway_call call) {
  (void)unused;
  return notes_meter_weigh_return(call, (tiny + mass + middle) * (is_negated ? -1 : 1));
}

static ropeway_status total(void *unused, uint8_t a, int16_t b, int64_t c, float d, uint32_t e,
                            int32_t f, ropeway_call call) {
  (void)unused;
  return notes_meter_total_return(call, c + a + b + (int64_t)d + e + f);
}

static const notes_meter_methods exact = {
    .echo = echo, .negate = negate, .weigh = weigh, .total = total};

static void v1_scalars_cross_exactly_also_a_result_that_looks_like_a_failure(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_meter meter;
  OK(notes_rust_meter(it.scope, &meter, NULL));
  const uint64_t edges[] = {0, 0x7ffb000000000000u, 0x7ffbffffffffffffu, UINT64_MAX};
  for (size_t i = 0; i < COUNT(edges); i++) {
    uint64_t bits;
    OK(notes_meter_echo(meter, edges[i], &bits, NULL));
    CHECK(bits == edges[i]);
  }
  int8_t opposite[2] = {0, 9};
  double weight;
  int64_t sum;
  bool is_exact;
  OK(notes_meter_negate(meter, 127, opposite, NULL));
  OK(notes_meter_weigh(meter, true, -128, 0.5, 65535, &weight, NULL));
  OK(notes_meter_total(meter, 255, -32768, -17, 16, UINT32_MAX, INT32_MIN, &sum, NULL));
  OK(notes_check_meter(it.scope, notes_meter_of(&exact, NULL), &is_exact, NULL));
  CHECK(opposite[0] == -127 && opposite[1] == 9 && weight == -65407.5 && sum == 2147451133);
  CHECK(is_exact);
  close_sdk(it);
}

static void e6_a_call_of_scalars_that_fails_says_why_and_writes_nothing(app *other) {
  sdk it = open_sdk();
  notes_meter meter, zeroed = {0}, foreign = {other->subject.ref};
  int8_t opposite = 9;
  OK(notes_rust_meter(it.scope, &meter, NULL));
  FAILS(notes_meter_negate(meter, -128, &opposite, &error), ROPEWAY_FAILED, "no opposite");
  FAILS(notes_meter_negate(meter, 1, NULL, &error), ROPEWAY_INVALID, "the output is NULL");
  FAILS(notes_meter_negate(zeroed, 1, &opposite, &error), ROPEWAY_INVALID, "zeroed");
  FAILS(notes_meter_negate(foreign, 1, &opposite, &error), ROPEWAY_INVALID, "another library");
  FAILS(notes_meter_negate(notes_meter_of(&exact, NULL), 1, &opposite, &error), ROPEWAY_INVALID,
        "your own implementation");
  OK(notes_meter_close(meter));
  FAILS(notes_meter_negate(meter, 1, &opposite, &error), ROPEWAY_CLOSED, "Meter.negate");
  CHECK(opposite == 9);
  close_sdk(it);
}

const test scalar_tests[] = {
    TEST(v1_scalars_cross_exactly_also_a_result_that_looks_like_a_failure),
    TEST(e6_a_call_of_scalars_that_fails_says_why_and_writes_nothing),
    {0},
};
