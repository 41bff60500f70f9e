#include "harness.h"

static int32_t next_level(fixture_state_flow_of_i32_reader reader) {
  int32_t level;
  OK(fixture_state_flow_of_i32_next(reader, PATIENCE_MS, &level, NULL));
  return level;
}

static void f7_the_value_reads_at_once_and_a_collector_gets_the_latest(app *it) {
  fixture_state_flow_of_i32 flow;
  fixture_state_flow_of_i32_reader reader;
  int32_t value = -1;
  OK(fixture_subject_level(it->subject, &flow, NULL));
  OK(fixture_state_flow_of_i32_read(flow, &reader, NULL));
  CHECK(next_level(reader) == 0);
  for (int32_t level = 1; level <= 100; level++)
    OK(fixture_subject_set_level(it->subject, level, NULL));
  OK(fixture_state_flow_of_i32_refresh(flow, &value, NULL));
  CHECK(value == 100 && next_level(reader) == 100);
  OK(fixture_subject_set_level(it->subject, 7, NULL));
  OK(fixture_subject_set_level(it->subject, 100, NULL));
  CHECK(fixture_state_flow_of_i32_next(reader, 20, &value, NULL) == ROPEWAY_TIMEOUT);

  OK(ropeway_scope_close(it->scope));
  OK(fixture_subject_set_level(it->witness, 6, NULL));
  fixture_state_flow_of_i32_refresh(flow, &value, NULL);
  CHECK(value == 100);
  CHECK(fixture_state_flow_of_i32_next(reader, PATIENCE_MS, &value, NULL) == ROPEWAY_CANCELLED);
  OK(fixture_state_flow_of_i32_reader_close(reader));
}

AS_IMPLEMENTER(f7)

static uint32_t next_news(fixture_shared_flow_of_u32_reader reader) {
  uint32_t item;
  OK(fixture_shared_flow_of_u32_next(reader, PATIENCE_MS, &item, NULL));
  return item;
}

static void announce(const app *state, uint32_t first, uint32_t end) {
  outcome call = {0};
  OK(fixture_subject_announce(state->subject, TAG, first, end, done, &call, &call.job, NULL));
  OK(finish(&call));
}

static void f8_each_collector_gets_the_replay_cache_then_all_the_rest_and_finishes(app *it) {
  fixture_shared_flow_of_u32 flow;
  fixture_shared_flow_of_u32_reader readers[2];
  fixture_list_of_u32 cache;
  outcome call = {0};
  OK(fixture_subject_news(it->subject, 2, false, &flow, NULL));
  announce(it, 0, 5);
  OK(fixture_shared_flow_of_u32_replay_cache(flow, &cache, NULL));
  CHECK(cache.count == 2 && cache.items[0] == 3 && cache.items[1] == 4);
  fixture_list_of_u32_free(&cache);
  for (int i = 0; i < 2; i++) OK(fixture_shared_flow_of_u32_read(flow, &readers[i], NULL));
  OK(fixture_subject_announce(it->subject, TAG, 5, 100, done, &call, &call.job, NULL));
  for (uint32_t expected = 3; expected < 100; expected++) {
    CHECK(next_news(readers[0]) == expected && next_news(readers[1]) == expected);
    CHECK(theirs(it, "c announced") <= expected + 5);
  }
  OK(finish(&call));
  OK(fixture_subject_news(it->subject, 0, false, &flow, NULL));
  for (int i = 0; i < 2; i++) {
    uint32_t item;
    CHECK(fixture_shared_flow_of_u32_next(readers[i], PATIENCE_MS, &item, NULL) == ROPEWAY_DONE);
    OK(fixture_shared_flow_of_u32_reader_close(readers[i]));
  }
}

static void f8_a_slow_collector_can_lose_the_oldest(app *it) {
  fixture_shared_flow_of_u32 flow;
  fixture_shared_flow_of_u32_reader reader;
  OK(fixture_subject_news(it->subject, 2, true, &flow, NULL));
  OK(fixture_shared_flow_of_u32_read(flow, &reader, NULL));
  announce(it, 0, 1);
  CHECK(next_news(reader) == 0);
  announce(it, 1, 100);
  CHECK(next_news(reader) == 98);
  CHECK(next_news(reader) == 99);
  OK(fixture_shared_flow_of_u32_reader_close(reader));
}

AS_IMPLEMENTER(f8)

static void f8_collectors_end_when_c_closes_its_flow(app *it) { check_c_subject(it, "finishing"); }

const test hot_flow_tests[] = {
    TEST(f7_the_value_reads_at_once_and_a_collector_gets_the_latest),
    TEST(f7_with_c_as_the_implementer),
    TEST(f8_each_collector_gets_the_replay_cache_then_all_the_rest_and_finishes),
    TEST(f8_a_slow_collector_can_lose_the_oldest),
    TEST(f8_with_c_as_the_implementer),
    TEST(f8_collectors_end_when_c_closes_its_flow),
    {NULL, NULL},
};
