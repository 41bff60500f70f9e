#include "harness.h"

static void a1_async_calls_run_side_by_side(app *it) {
  outcome calls[100] = {0};
  for (int32_t i = 0; i < 100; i++) {
    OK(fixture_subject_add_later(it->subject, i, 1, done_with_i32, &calls[i], &calls[i].job, NULL));
  }
  for (int32_t i = 0; i < 100; i++)
    CHECK(finish(&calls[i]) == ROPEWAY_OK && calls[i].value == i + 1);
}

AS_IMPLEMENTER(a1)

static void a2_cancelling_the_job_drops_the_future(app *it) {
  outcome call = {0};
  OK(fixture_subject_hang(it->subject, TAG, NO_LISTENERS, done, &call, &call.job, NULL));
  CHECK(ropeway_job_wait(call.job, 0) == ROPEWAY_TIMEOUT);
  CHECK(theirs(it, "c stopped") == 0 && running_jobs(it->endpoint) == 1);
  OK(ropeway_job_cancel(call.job));
  OK(ropeway_job_cancel(call.job));
  CHECK(finish(&call) == ROPEWAY_CANCELLED && running_jobs(it->endpoint) == 0);
  await_theirs(it, "c stopped", 1);
}

static void a2_a_cancel_goes_through_several_hops(app *it) {
  outcome call = {0};
  OK(fixture_subject_relay(it->subject, TAG, c_subject(it), done, &call, &call.job, NULL));
  await_ours("c started", 1);
  OK(ropeway_job_cancel(call.job));
  CHECK(finish(&call) == ROPEWAY_CANCELLED);
  await_ours("c stopped", 1);
}

AS_IMPLEMENTER(a2)

static void a2_a_cancelled_call_lets_go_of_its_mutex(app *it) {
  outcome first = {0}, second = {0};
  OK(fixture_workshop_lock(it->workshop, TAG, true, done, &first, &first.job, NULL));
  OK(fixture_workshop_lock(it->workshop, TAG, false, done, &second, &second.job, NULL));
  CHECK(ropeway_job_wait(second.job, 10) == ROPEWAY_TIMEOUT);
  OK(ropeway_job_cancel(first.job));
  CHECK(finish(&first) == ROPEWAY_CANCELLED && finish(&second) == ROPEWAY_OK);
}

static void use_child(void *call, const fixture_listener *child, const ropeway_error *error) {
  if (child) {
    OK(fixture_listener_hear(*child, TAG, NULL));
    OK(fixture_listener_close(*child));
  }
  done(call, error);
}

static void a3_a_cancel_races_with_the_end_and_a_result_that_loses_is_closed(app *it) {
  uint64_t before = open_handles(it->endpoint);
  for (int round = 0; round < 300; round++) {
    outcome call = {0};
    OK(fixture_subject_child_later(it->subject, TAG, use_child, &call, &call.job, NULL));
    for (volatile int spins = round * 300; spins > 0;) spins = spins - 1;
    OK(ropeway_job_cancel(call.job));
    ropeway_status status = finish(&call);
    OK(ropeway_job_cancel(call.job));
    CHECK((status == ROPEWAY_OK || status == ROPEWAY_CANCELLED) && call.calls == 0);
  }
  while (theirs(it, "c closed") < theirs(it, "c made")) pause_for(1);
  CHECK(open_handles(it->endpoint) == before);
  OK(ropeway_scope_close_wait(it->scope, NULL));
  CHECK(theirs(it, "c closed") == theirs(it, "c made"));
}

AS_IMPLEMENTER(a3)

static void a4_closing_a_scope_cancels_its_jobs_and_closing_a_handle_does_not(app *it) {
  outcome hanging = {0}, adding = {0};
  OK(fixture_subject_hang(it->subject, TAG, NO_LISTENERS, done, &hanging, &hanging.job, NULL));
  OK(fixture_subject_add_later(it->subject, 1, 2, done_with_i32, &adding, &adding.job, NULL));
  OK(fixture_subject_close(it->subject));
  CHECK(finish(&adding) == ROPEWAY_OK && adding.value == 3 && theirs(it, "c stopped") == 0);
  OK(ropeway_scope_close(it->scope));
  CHECK(finish(&hanging) == ROPEWAY_CANCELLED);
  await_theirs(it, "c stopped", 1);
}

AS_IMPLEMENTER(a4)

static void a5_a_call_stays_on_the_callers_thread_until_it_suspends(app *it) {
  ropeway_string here;
  outcome call = {0};
  OK(fixture_workshop_thread(it->workshop, &here, NULL));
  OK(fixture_workshop_thread_async(it->workshop, false, done_with_string, &call, &call.job, NULL));
  CHECK(call.calls == 1 && finish(&call) == ROPEWAY_OK && !strcmp(call.message, here.data));
  OK(fixture_workshop_thread_async(it->workshop, true, done_with_string, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && strstr(call.message, "ropeway "));
  OK(fixture_workshop_thread_in_background(it->workshop, done_with_string, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && strstr(call.message, "ropeway "));
  ropeway_string_free(&here);
}

static ropeway_status answer_here(void *thread, ropeway_string tag, fixture_list_of_listener lent,
                                  ropeway_call call) {
  (void)tag, (void)lent;
  CHECK(pthread_equal(pthread_self(), *(pthread_t *)thread));
  return fixture_subject_hang_return(call);
}

static void a5_cs_own_method_if_it_is_ready_also_completes_on_its_callers_thread(app *it) {
  static const fixture_subject_methods methods = {.hang = answer_here};
  pthread_t here = pthread_self();
  outcome call = {0};
  OK(fixture_subject_relay(it->subject, TAG, fixture_subject_of(&methods, &here), done, &call,
                           &call.job, NULL));
  CHECK(call.calls == 1 && finish(&call) == ROPEWAY_OK);
}

AS_IMPLEMENTER(a5)

static void use_spawners(app *state) {
  fixture_listener spawner;
  fixture_flow_of_u32 flow;
  outcome call = {0};
  OK(fixture_workshop_spawner(state->workshop, TAG, &spawner, NULL));
  OK(fixture_listener_hear(spawner, TAG, NULL));
  OK(fixture_listener_close(spawner));
  OK(fixture_workshop_spawning_flow(state->workshop, TAG, &flow, NULL));
  OK(fixture_subject_sum(state->subject, flow, done_with_u64, &call, &call.job, NULL));
  OK(finish(&call));
  OK(fixture_flow_of_u32_close(flow));
}

static void a6_tokio_is_there_on_a_thread_of_the_programs(app *it) {
  const char *notes[] = {"c method", "c hook", "c freed", "c stream", "c flow freed"};
  pthread_join(spawn(use_spawners, it), NULL);
  for (size_t i = 0; i < COUNT(notes); i++) await_theirs(it, notes[i], 1);
}

static uint32_t levels_left;

static void descend(app *state) {
  if (levels_left-- > 0)
    OK(fixture_subject_lend(state->subject, calling(descend, state), FIXTURE_ENDING_COMPLETE,
                            NULL));
}

static void check_calls_nest(app *it, uint32_t depth, size_t stack_bytes) {
  levels_left = depth;
  pthread_join(spawn_with_stack(stack_bytes, descend, it), NULL);
  CHECK(ours("calling closed") == depth);
}

static void a7_calls_nest_200_deep(app *it) { check_calls_nest(it, 200, 32 << 20); }

static void a7_calls_nest_8_deep_on_a_stack_of_512_kib(app *it) {
  /* The variable is for finding the most that fits. */
  const char *depth = getenv("ROPEWAY_TEST_DEPTH");
  check_calls_nest(it, depth ? (uint32_t)atoi(depth) : 8, 512 << 10);
}

static void unsubscribe(app *state) {
  await_ours("c started", 1);
  OK(ropeway_scope_close(state->scope));
  note("c", "heard");
}

static void a7_a_listener_can_close_its_scope_while_events_keep_coming(app *it) {
  fixture_workshop workshop;
  OK(fixture_workshop_alias(it->workshop, it->scope, &workshop, NULL));
  OK(fixture_workshop_chatter(workshop, TAG, calling(unsubscribe, it), NULL));
  note("c", "started");
  await_theirs(it, "c stopped", 1);
  CHECK(!strcmp(all_notes(), "c started;c heard;calling closed;"));
}

static outcome caller;

static void cancel_caller(app *state) {
  (void)state;
  await_ours("c started", 1);
  OK(ropeway_job_cancel(caller.job));
}

static void a7_a_callback_can_cancel_its_own_caller(app *it) {
  OK(fixture_subject_lend_in_background(it->subject, calling(cancel_caller, it), done, &caller,
                                        &caller.job, NULL));
  note("c", "started");
  CHECK(finish(&caller) == ROPEWAY_CANCELLED);
  await_ours("calling closed", 1);
}

AS_IMPLEMENTER(a7)

const test job_tests[] = {
    TEST(a1_async_calls_run_side_by_side),
    TEST(a1_with_c_as_the_implementer),
    TEST(a2_cancelling_the_job_drops_the_future),
    TEST(a2_a_cancel_goes_through_several_hops),
    TEST(a2_with_c_as_the_implementer),
    TEST(a2_a_cancelled_call_lets_go_of_its_mutex),
    TEST(a3_a_cancel_races_with_the_end_and_a_result_that_loses_is_closed),
    TEST(a3_with_c_as_the_implementer),
    TEST(a4_closing_a_scope_cancels_its_jobs_and_closing_a_handle_does_not),
    TEST(a4_with_c_as_the_implementer),
    TEST(a5_a_call_stays_on_the_callers_thread_until_it_suspends),
    TEST(a5_cs_own_method_if_it_is_ready_also_completes_on_its_callers_thread),
    TEST(a5_with_c_as_the_implementer),
    TEST(a6_tokio_is_there_on_a_thread_of_the_programs),
    TEST(a7_calls_nest_200_deep),
    TEST(a7_calls_nest_8_deep_on_a_stack_of_512_kib),
    TEST(a7_a_listener_can_close_its_scope_while_events_keep_coming),
    TEST(a7_a_callback_can_cancel_its_own_caller),
    TEST(a7_with_c_as_the_implementer),
    {NULL, NULL},
};
