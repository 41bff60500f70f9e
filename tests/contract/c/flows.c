#include "harness.h"

static fixture_flow_of_u32 numbers(const app *it, uint32_t count, fixture_ending ending) {
  fixture_flow_of_u32 flow;
  OK(fixture_subject_numbers(it->subject, TAG, count, ending, &flow, NULL));
  return flow;
}

static void check_next(fixture_flow_of_u32_reader reader, uint32_t expected) {
  uint32_t item;
  OK(fixture_flow_of_u32_next(reader, PATIENCE_MS, &item, NULL));
  CHECK(item == expected);
}

/* Starts a collection, and checks that it counts from `first` to just below `end`. */
static fixture_flow_of_u32_reader read_items(fixture_flow_of_u32 flow, uint32_t first,
                                             uint32_t end) {
  fixture_flow_of_u32_reader reader;
  OK(fixture_flow_of_u32_read(flow, &reader, NULL));
  for (uint32_t expected = first; expected < end; expected++) check_next(reader, expected);
  return reader;
}

/* Checks that the reader gives this ending, and gives it again. */
static void check_ending(fixture_flow_of_u32_reader reader, ropeway_status ending) {
  uint32_t item;
  CHECK(fixture_flow_of_u32_next(reader, PATIENCE_MS, &item, NULL) == ending);
  CHECK(fixture_flow_of_u32_next(reader, 0, &item, NULL) == ending);
  OK(fixture_flow_of_u32_reader_close(reader));
}

static void check_window(const app *it, fixture_flow_of_u32 flow, uint32_t window) {
  fixture_flow_of_u32_reader reader = read_items(flow, 0, 1);
  await_theirs(it, "c item", window);
  for (uint32_t next = 1; next < 300; next++) {
    CHECK(theirs(it, "c item") < next + window);
    check_next(reader, next);
  }
  OK(fixture_flow_of_u32_reader_close(reader));
}

static fixture_flow_of_optional_string gaps;

static void got_gaps(void *call, const fixture_flow_of_optional_string *flow,
                     const ropeway_error *error) {
  if (flow) gaps = *flow;
  done(call, error);
}

static void got_number(void *call, const uint32_t *item) {
  CHECK(*item == ((outcome *)call)->value++);
  note("got", "item");
}

static void got_listener(void *call, const fixture_listener *item) {
  (void)call, (void)item;
  CHECK(!"nothing was requested");
}

static void f1_a_flow_is_a_result_with_nulls(app *it) {
  outcome call = {0};
  fixture_flow_of_optional_string_reader reader;
  fixture_optional_string item;
  OK(fixture_subject_gaps(it->subject, got_gaps, &call, &call.job, NULL));
  OK(finish(&call));
  OK(fixture_flow_of_optional_string_read(gaps, &reader, NULL));
  while (fixture_flow_of_optional_string_next(reader, PATIENCE_MS, &item, NULL) == ROPEWAY_OK) {
    note("got", item.present ? item.value.data : "null");
    fixture_optional_string_free(&item);
  }
  CHECK(!strcmp(all_notes(), "got a;got null;got b;"));
  OK(fixture_flow_of_optional_string_reader_close(reader));
}

static void f1_a_flow_is_an_argument_and_part_of_a_value(app *it) {
  outcome call = {0};
  fixture_bundle bundle;
  fixture_flow_of_u32 flow = c_numbers("c", 1001, FIXTURE_ENDING_COMPLETE);
  OK(fixture_subject_sum(it->subject, flow, done_with_u64, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && call.value == 500500);
  OK(fixture_workshop_bundle(it->workshop, TAG, &bundle, NULL));
  check_ending(read_items(bundle.numbers, 1, 4), ROPEWAY_DONE);
  fixture_bundle_free(&bundle);
}

AS_IMPLEMENTER(f1)

static void f2_a_flow_is_cold_and_runs_once_for_each_collection(app *it) {
  fixture_flow_of_u32 flow = numbers(it, 100, FIXTURE_ENDING_COMPLETE);
  CHECK(theirs(it, "c started") == 0);
  fixture_flow_of_u32_reader first = read_items(flow, 0, 1);
  check_ending(read_items(flow, 0, 100), ROPEWAY_DONE);
  check_next(first, 1);
  CHECK(theirs(it, "c started") == 2);
  OK(fixture_flow_of_u32_reader_close(first));
}

AS_IMPLEMENTER(f2)

static void f3_a_producer_stays_within_64_items(app *it) {
  check_window(it, numbers(it, 1000, FIXTURE_ENDING_COMPLETE), 64);
}

static void f3_the_endpoints_window_can_be_one(app *it) {
  app narrow = open_app(&(ropeway_options){.flow_window = 1});
  check_window(it, numbers(&narrow, 1000, FIXTURE_ENDING_COMPLETE), 1);
  OK(ropeway_endpoint_close(narrow.endpoint));
}

static void f3_a_blocking_producer_keeps_to_its_own_window(app *it) {
  fixture_flow_of_u32 flow;
  OK(fixture_workshop_blocking_numbers(it->workshop, TAG, 3, &flow, NULL));
  check_window(it, flow, 3);
  await_theirs(it, "c stopped", 1);
}

static void f3_an_item_is_not_held_back(app *it) {
  uint32_t item;
  fixture_flow_of_u32_reader reader = read_items(numbers(it, 1, FIXTURE_ENDING_HANG), 0, 1);
  CHECK(fixture_flow_of_u32_next(reader, 10, &item, NULL) == ROPEWAY_TIMEOUT);
  OK(fixture_flow_of_u32_reader_close(reader));
}

static void f3_a_subscription_gets_only_what_it_requests(app *it) {
  outcome call = {0};
  fixture_flow_of_u32 flow = numbers(it, 200, FIXTURE_ENDING_COMPLETE);
  OK(fixture_flow_of_u32_subscribe(flow, got_number, done, &call, &call.job, NULL));
  await_theirs(it, "c item", 64);
  CHECK(ours("got item") == 0);
  OK(ropeway_job_request(call.job, 2));
  await_ours("got item", 2);
  CHECK(ropeway_job_wait(call.job, 10) == ROPEWAY_TIMEOUT && ours("got item") == 2);
  OK(ropeway_job_request(call.job, 198));
  CHECK(finish(&call) == ROPEWAY_OK && call.value == 200);
}

AS_IMPLEMENTER(f3)

static void f4_the_three_endings_differ_and_come_after_the_items(app *it) {
  check_ending(read_items(numbers(it, 3, FIXTURE_ENDING_COMPLETE), 0, 3), ROPEWAY_DONE);
  check_ending(read_items(numbers(it, 3, FIXTURE_ENDING_FAIL), 0, 3), ROPEWAY_FAILED);
  check_ending(read_items(numbers(it, 3, FIXTURE_ENDING_CRASH), 0, 3), ROPEWAY_PANIC);
  outcome call = {0};
  fixture_flow_of_u32 flow = numbers(it, 3, FIXTURE_ENDING_HANG);
  OK(fixture_flow_of_u32_subscribe(flow, got_number, done, &call, &call.job, NULL));
  OK(ropeway_job_cancel(call.job));
  CHECK(finish(&call) == ROPEWAY_CANCELLED);
}

AS_IMPLEMENTER(f4)

static void f5_closing_the_reader_stops_a_parked_producer_and_closes_its_items(app *it) {
  fixture_flow_of_listener flow;
  fixture_flow_of_listener_reader reader;
  fixture_listener delivered;
  OK(fixture_subject_children(it->subject, TAG, &flow, NULL));
  OK(fixture_flow_of_listener_read(flow, &reader, NULL));
  OK(fixture_flow_of_listener_next(reader, PATIENCE_MS, &delivered, NULL));
  await_theirs(it, "c made", 64);
  OK(fixture_flow_of_listener_reader_close(reader));
  await_theirs(it, "c stopped", 1);
  await_theirs(it, "c closed", 63);
  OK(fixture_listener_hear(delivered, TAG, NULL));
  CHECK(theirs(it, "c made") == 64 && theirs(it, "c closed") == 63);
}

static void f5_cancelling_a_subscription_closes_the_item_that_waits_for_demand(app *it) {
  outcome call = {0};
  fixture_flow_of_listener flow;
  OK(fixture_subject_children(it->subject, TAG, &flow, NULL));
  OK(fixture_flow_of_listener_subscribe(flow, got_listener, done, &call, &call.job, NULL));
  await_theirs(it, "c made", 64);
  OK(ropeway_job_cancel(call.job));
  CHECK(finish(&call) == ROPEWAY_CANCELLED);
  await_theirs(it, "c closed", 64);
}

static void f5_closing_the_scope_cancels_a_collection(app *it) {
  fixture_flow_of_u32_reader reader = read_items(numbers(it, 10, FIXTURE_ENDING_HANG), 0, 1);
  OK(ropeway_scope_close(it->scope));
  check_ending(reader, ROPEWAY_CANCELLED);
  await_theirs(it, "c stopped", 1);
}

static void f5_closing_the_endpoint_cancels_a_collection(app *it) {
  app doomed = open_app(NULL);
  fixture_flow_of_u32_reader reader = read_items(numbers(&doomed, 10, FIXTURE_ENDING_HANG), 0, 1);
  OK(ropeway_endpoint_close(doomed.endpoint));
  check_ending(reader, ROPEWAY_CANCELLED);
  await_theirs(it, "c stopped", 1);
}

static void f5_closing_the_endpoint_cancels_a_hot_collection(app *it) {
  (void)it;
  app doomed = open_app(NULL);
  fixture_state_flow_of_i32 flow;
  fixture_state_flow_of_i32_reader reader;
  int32_t level;
  OK(fixture_subject_level(doomed.subject, &flow, NULL));
  OK(fixture_state_flow_of_i32_read(flow, &reader, NULL));
  OK(fixture_state_flow_of_i32_next(reader, PATIENCE_MS, &level, NULL));
  OK(ropeway_endpoint_close(doomed.endpoint));
  CHECK(fixture_state_flow_of_i32_next(reader, PATIENCE_MS, &level, NULL) == ROPEWAY_CANCELLED);
  OK(fixture_state_flow_of_i32_reader_close(reader));
}

AS_IMPLEMENTER(f5)

static void f3_a_burst_of_10000_meets_a_slow_collector(app *it) {
  fixture_flow_of_u32_reader reader = read_items(numbers(it, 10000, FIXTURE_ENDING_COMPLETE), 0, 0);
  for (uint32_t next = 0; next < 10000; next++) {
    if (next % 500 == 0) pause_for(5);
    check_next(reader, next);
    CHECK(theirs(it, "c item") <= next + 64);
  }
  check_ending(reader, ROPEWAY_DONE);
}

static void f6_a_flow_that_is_never_collected_goes_when_closed_or_with_its_scope(app *it) {
  fixture_flow_of_u32 closed, kept;
  OK(fixture_workshop_spawning_flow(it->workshop, TAG, &closed, NULL));
  OK(fixture_workshop_spawning_flow(it->workshop, ropeway_str("kept"), &kept, NULL));
  OK(fixture_flow_of_u32_close(closed));
  await_theirs(it, "c flow freed", 1);
  CHECK(theirs(it, "kept flow freed") == 0);
  OK(ropeway_scope_close(it->outer));
  app other = open_app(NULL);
  await_theirs(&other, "kept flow freed", 1);
  OK(ropeway_endpoint_close(other.endpoint));
}

AS_IMPLEMENTER(f6)

const test flow_tests[] = {
    TEST(f1_a_flow_is_a_result_with_nulls),
    TEST(f1_a_flow_is_an_argument_and_part_of_a_value),
    TEST(f1_with_c_as_the_implementer),
    TEST(f2_a_flow_is_cold_and_runs_once_for_each_collection),
    TEST(f2_with_c_as_the_implementer),
    TEST(f3_a_producer_stays_within_64_items),
    TEST(f3_the_endpoints_window_can_be_one),
    TEST(f3_a_blocking_producer_keeps_to_its_own_window),
    TEST(f3_an_item_is_not_held_back),
    TEST(f3_a_subscription_gets_only_what_it_requests),
    TEST(f3_with_c_as_the_implementer),
    TEST(f4_the_three_endings_differ_and_come_after_the_items),
    TEST(f4_with_c_as_the_implementer),
    TEST(f5_closing_the_reader_stops_a_parked_producer_and_closes_its_items),
    TEST(f5_cancelling_a_subscription_closes_the_item_that_waits_for_demand),
    TEST(f5_closing_the_scope_cancels_a_collection),
    TEST(f5_closing_the_endpoint_cancels_a_collection),
    TEST(f5_closing_the_endpoint_cancels_a_hot_collection),
    TEST(f5_with_c_as_the_implementer),
    TEST(f3_a_burst_of_10000_meets_a_slow_collector),
    TEST(f6_a_flow_that_is_never_collected_goes_when_closed_or_with_its_scope),
    TEST(f6_with_c_as_the_implementer),
    {NULL, NULL},
};
