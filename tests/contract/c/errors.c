#include "harness.h"

static void refused(void *call, const ropeway_error *error) {
  ((outcome *)call)->value = fixture_refusal_of(error)->as.numbered.value;
  done(call, error);
}

static void note_panic(void *user_data, const ropeway_event *event) {
  (void)user_data;
  if (event->error && event->error->status == ROPEWAY_PANIC)
    note(event->service, event->error->message);
}

static ropeway_status never_answers(void *user_data, int32_t a, int32_t b, ropeway_call call) {
  (void)user_data, (void)a, (void)b;
  CHECK(fixture_subject_measure_return(call, 0) == ROPEWAY_INVALID);
  return ROPEWAY_OK;
}

static void e1_a_declared_error_crosses_typed_with_its_text(app *it) {
  ropeway_error *error = NULL;
  CHECK(fixture_subject_refuse(it->subject, 1, &error) == ROPEWAY_DECLARED);
  const fixture_refusal *refusal = fixture_refusal_of(error);
  CHECK(refusal->tag == FIXTURE_REFUSAL_TOO_DEAR && refusal->as.too_dear.cents == 250);
  CHECK(!strcmp(refusal->as.too_dear.item.data, "tea"));
  CHECK(!strcmp(error->message, "tea costs 250 cents"));
  ropeway_error_free(error);

  outcome call = {0};
  OK(fixture_subject_refuse_later(it->subject, 7, refused, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_DECLARED && call.value == 7);
  CHECK(fixture_subject_refuse(it->subject, 0, NULL) == ROPEWAY_DECLARED);
}

AS_IMPLEMENTER(e1)

static void e2_an_anyhow_error_keeps_its_type_message_and_causes(app *it) {
  ropeway_error *error = NULL;
  CHECK(fixture_subject_fail(it->subject, &error) == ROPEWAY_FAILED);
  CHECK(!strcmp(error->type_name, "anyhow::Error") && !strcmp(error->message, "outer"));
  CHECK(error->cause_count == 1 && !strcmp(error->causes[0], "inner"));
  CHECK(fixture_refusal_of(error) == NULL);
  ropeway_error_free(error);
}

AS_IMPLEMENTER(e2)

static void e3_a_panic_is_an_error_for_the_caller(app *it) {
  outcome call = {0};
  fixture_flow_of_u32 flow;
  FAILS(fixture_subject_lend(it->subject, noting("c"), FIXTURE_ENDING_CRASH, &error), ROPEWAY_PANIC,
        "as asked");
  OK(fixture_workshop_panic_later(it->workshop, done, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_PANIC && strstr(call.message, "the future blew up"));
  OK(fixture_subject_numbers(it->subject, TAG, 0, FIXTURE_ENDING_CRASH, &flow, NULL));
  OK(fixture_subject_sum(it->subject, flow, done_with_u64, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_PANIC);
  OK(fixture_subject_forget(it->subject, NULL));
}

static void e3_a_panic_with_no_caller_is_an_event(app *it) {
  static const ropeway_event_listener events = {.on_event = note_panic};
  OK(ropeway_endpoint_on_event(it->endpoint, &events, NULL, NULL));
  for (int in_hook = 0; in_hook < 2; in_hook++) {
    fixture_listener bomb;
    OK(fixture_workshop_bomb(it->workshop, in_hook, &bomb, NULL));
    OK(fixture_listener_close(bomb));
  }
  CHECK(ours("Listener Rust panicked: the destructor blew up") == 1);
  CHECK(ours("Listener Rust panicked: the hook blew up") == 1);
  OK(fixture_subject_forget(it->subject, NULL));
}

static void e6_misuse_by_a_caller_is_a_status_and_closes_what_was_passed(app *it) {
  int32_t sum = 7;
  uint64_t size;
  const ropeway_bytes none = {NULL, 0}, missing = {NULL, 3};
  const fixture_subject zeroed = {0};
  FAILS(fixture_subject_add(it->subject, 1, 1, NULL, &error), ROPEWAY_INVALID, "output is NULL");
  FAILS(fixture_subject_add(zeroed, 1, 1, &sum, &error), ROPEWAY_INVALID, "zeroed");
  FAILS(fixture_subject_add(c_subject(it), 1, 1, &sum, &error), ROPEWAY_INVALID, "not a handle");
  CHECK(sum == 7);
  FAILS(fixture_subject_measure(it->subject, ropeway_str("\xff"), none, &size, &error),
        ROPEWAY_INVALID, "UTF-8");
  FAILS(fixture_subject_measure(it->subject, ropeway_str(NULL), none, &size, &error),
        ROPEWAY_INVALID, "NULL");
  FAILS(fixture_subject_measure(it->subject, TAG, missing, &size, &error), ROPEWAY_INVALID, "NULL");
  FAILS(fixture_subject_keep_lent_bundle(it->subject, NULL, &error), ROPEWAY_INVALID, "NULL");
  FAILS(fixture_subject_lend(it->subject, noting("c"), (fixture_ending)9, &error), ROPEWAY_INVALID,
        "number 9");
  FAILS(fixture_subject_keep_escaping(zeroed, noting("c"), &error), ROPEWAY_INVALID, "zeroed");
  fixture_listener listener = noting("c");
  fixture_list_of_listener later = {&listener, 1};
  FAILS(fixture_subject_hang(it->subject, ropeway_str("\xff"), later, done, NULL, NULL, &error),
        ROPEWAY_INVALID, "UTF-8");
  CHECK(ours("c closed") == 3);
  CHECK(ropeway_scope_close((ropeway_scope){0}) == ROPEWAY_INVALID);
  CHECK(ropeway_job_cancel((ropeway_job){0}) == ROPEWAY_INVALID);
}

static void e6_misuse_by_an_implementer_fails_the_call(app *it) {
  static const fixture_subject_methods methods = {.add = never_answers};
  fixture_subject own;
  int32_t sum;
  OK(fixture_subject_bind(it->endpoint, "own", fixture_subject_of(&methods, NULL), NULL));
  OK(fixture_subject_take(it->scope, "own", &own, NULL));
  FAILS(fixture_subject_add(own, 1, 1, &sum, &error), ROPEWAY_INVALID,
        "without calling its `_return`");
  FAILS(fixture_subject_forget(own, &error), ROPEWAY_FAILED, "NULL in its table");
}

static ropeway_call answered;

static ropeway_status answers_twice(void *user_data, int32_t a, int32_t b, ropeway_call call) {
  (void)user_data;
  answered = call;
  OK(fixture_subject_add_return(call, a));
  CHECK(fixture_subject_add_return(call, b) == ROPEWAY_INVALID);
  CHECK(ropeway_call_fail(call, "too late") == ROPEWAY_INVALID);
  return ROPEWAY_OK;
}

static void e6_a_second_answer_is_a_status_and_the_first_stands(app *it) {
  static const fixture_subject_methods methods = {.add = answers_twice};
  fixture_subject own;
  int32_t sum;
  OK(fixture_subject_bind(it->endpoint, "own", fixture_subject_of(&methods, NULL), NULL));
  OK(fixture_subject_take(it->scope, "own", &own, NULL));
  OK(fixture_subject_add(own, 1, 2, &sum, NULL));
  CHECK(sum == 1 && fixture_subject_add_return(answered, 3) == ROPEWAY_INVALID);
}

static void note_released(void *tag) { note(tag, "released"); }

static void check_not_released(void *tag, const ropeway_event *event) {
  (void)event;
  CHECK(ours("events released") == 0);
  note(tag, "used");
}

static ropeway_status produce_nothing(void *tag, ropeway_call call) {
  (void)call;
  note(tag, "used");
  return ROPEWAY_OK;
}

static void e6_the_data_of_a_producer_and_of_an_event_listener_is_released_once_and_last(app *it) {
  static const ropeway_producer producer = {.on_close = note_released, .produce = produce_nothing};
  static const ropeway_event_listener events = {.on_close = note_released,
                                                .on_event = check_not_released};
  outcome call = {0};
  OK(fixture_subject_sum(it->subject, fixture_flow_of_u32_of(&producer, "flow"), done_with_u64,
                         &call, &call.job, NULL));
  OK(finish(&call));
  OK(ropeway_scope_close_wait(it->scope, NULL));
  CHECK(!strcmp(all_notes(), "flow used;flow released;"));

  app doomed = open_app(NULL);
  OK(ropeway_endpoint_on_event(doomed.endpoint, &events, "events", NULL));
  OK(fixture_subject_forget(doomed.subject, NULL));
  for (int i = 0; i < 2; i++) OK(ropeway_endpoint_close_wait(doomed.endpoint, NULL));
  CHECK(ours("events used") > 0 && ours("events released") == 1);
}

static void e6_a_stale_or_foreign_handle_is_a_status(app *it) {
  fixture_listener stale, fresh;
  fixture_flow_of_u32 flow;
  fixture_flow_of_u32_reader reader;
  uint32_t item;
  OK(fixture_subject_child(it->subject, TAG, &stale, NULL));
  for (int i = 0; i < 2; i++) OK(fixture_listener_close(stale));
  OK(fixture_subject_child(it->subject, TAG, &fresh, NULL));
  OK(fixture_listener_close(stale));
  CHECK(fixture_listener_hear(stale, TAG, NULL) == ROPEWAY_CLOSED);
  OK(fixture_listener_hear(fresh, TAG, NULL));
  CHECK(fixture_subject_forget((fixture_subject){fresh.ref}, NULL) == ROPEWAY_INVALID);
  CHECK(fixture_flow_of_u32_read((fixture_flow_of_u32){fresh.ref}, &reader, NULL) != ROPEWAY_OK);

  OK(fixture_subject_numbers(it->subject, TAG, 1, FIXTURE_ENDING_COMPLETE, &flow, NULL));
  OK(fixture_flow_of_u32_read(flow, &reader, NULL));
  OK(fixture_flow_of_u32_reader_close(reader));
  fixture_flow_of_u32_reader_close(reader);
  CHECK(fixture_flow_of_u32_next(reader, 0, &item, NULL) == ROPEWAY_CLOSED);
  CHECK(ropeway_call_fail((ropeway_call){0}, "no call") == ROPEWAY_INVALID);
  CHECK(fixture_state_flow_of_i32_set((fixture_state_flow_of_i32){0}, 1, NULL) == ROPEWAY_INVALID);
  CHECK(ropeway_queue_open(NULL, NULL, NULL) == ROPEWAY_INVALID);
}

static void e5_each_limit_can_be_set(app *it) {
  static const uint8_t large[501];
  app small =
      open_app(&(ropeway_options){.max_frame_bytes = 500, .max_depth = 2, .max_handles = 4});
  fixture_chain third = {0, NULL}, second = {0, &third}, chain;
  ropeway_bytes bytes;
  ropeway_string text;
  fixture_listener child;
  FAILS(fixture_workshop_echo_bytes(small.workshop, (ropeway_bytes){large, 501}, &bytes, &error),
        ROPEWAY_LIMIT, "500 bytes");
  FAILS(fixture_workshop_repeat(small.workshop, ropeway_str("long"), 200, &text, &error),
        ROPEWAY_LIMIT, "500 bytes");
  FAILS(fixture_workshop_echo_chain(small.workshop, &(fixture_chain){0, &second}, &chain, &error),
        ROPEWAY_LIMIT, "2 deep");
  OK(fixture_subject_child(small.subject, TAG, &child, NULL));
  FAILS(fixture_subject_child(small.subject, TAG, &child, &error), ROPEWAY_LIMIT, "4 open handles");
  FAILS(fixture_subject_keep_scoped(small.subject, noting("c"), &error), ROPEWAY_LIMIT,
        "4 open handles");
  CHECK(theirs(it, "c closed") == 1 && ours("c closed") == 1);
  OK(ropeway_endpoint_close(small.endpoint));
}

static void e5_the_objects_after_a_part_that_is_over_a_limit_are_closed(app *it) {
  static const char large[501];
  app small = open_app(&(ropeway_options){.max_frame_bytes = 500});
  fixture_map_of_string_to_listener_entry named[] = {{{large, 501}, noting("c")},
                                                     {{large, 501}, noting("c")}};
  fixture_bundle bundle = {.named = {named, 2}, .numbers = c_numbers("n", 1, FIXTURE_ENDING_HANG)};
  FAILS(fixture_subject_keep_lent_bundle(small.subject, &bundle, &error), ROPEWAY_LIMIT, "500");
  CHECK(ours("c closed") == 2 && open_handles(small.endpoint) == open_handles(it->endpoint));
  OK(ropeway_endpoint_close(small.endpoint));
}

const test error_tests[] = {
    TEST(e1_a_declared_error_crosses_typed_with_its_text),
    TEST(e1_with_c_as_the_implementer),
    TEST(e2_an_anyhow_error_keeps_its_type_message_and_causes),
    TEST(e2_with_c_as_the_implementer),
    TEST(e3_a_panic_is_an_error_for_the_caller),
    TEST(e3_a_panic_with_no_caller_is_an_event),
    TEST(e6_misuse_by_a_caller_is_a_status_and_closes_what_was_passed),
    TEST(e6_misuse_by_an_implementer_fails_the_call),
    TEST(e6_a_second_answer_is_a_status_and_the_first_stands),
    TEST(e6_the_data_of_a_producer_and_of_an_event_listener_is_released_once_and_last),
    TEST(e6_a_stale_or_foreign_handle_is_a_status),
    TEST(e5_each_limit_can_be_set),
    TEST(e5_the_objects_after_a_part_that_is_over_a_limit_are_closed),
    {NULL, NULL},
};
