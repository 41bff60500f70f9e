#include <stdatomic.h>

#include "harness.h"

static void l6_closing_twice_runs_the_hook_once_when_the_last_handle_goes(app *it) {
  fixture_listener child, alias;
  OK(fixture_subject_child(it->subject, TAG, &child, NULL));
  OK(fixture_listener_alias(child, it->scope, &alias, NULL));
  for (int i = 0; i < 2; i++) OK(fixture_listener_close(child));
  CHECK(theirs(it, "c closed") == 0);
  OK(fixture_listener_close(alias));
  for (int i = 0; i < 2; i++) OK(ropeway_scope_close(it->scope));
  CHECK(theirs(it, "c closed") == 1);
}

static void note_closed(void *tag) { note(tag, "closed"); }

static void l6_a_listener_lent_to_two_calls_closes_after_both_and_may_cross_again(app *it) {
  static const fixture_listener_methods methods = {.on_close = note_closed};
  fixture_listener listener = fixture_listener_of(&methods, "c");
  outcome call = {0};
  bool kept;
  OK(fixture_subject_hang(it->subject, TAG, (fixture_list_of_listener){&listener, 1}, done, &call,
                          &call.job, NULL));
  OK(fixture_subject_keeps(it->subject, listener, &kept, NULL));
  CHECK(kept && ours("c closed") == 0);
  OK(ropeway_job_cancel(call.job));
  finish(&call);
  await_ours("c closed", 1);
  OK(fixture_subject_keeps(it->subject, listener, &kept, NULL));
  CHECK(ours("c closed") == 2);
}

AS_IMPLEMENTER(l6)

static void close_subject(app *state) { OK(fixture_subject_close(state->subject)); }

static void close_subject_mid_call(app *state) {
  pthread_join(spawn(close_subject, state), NULL);
  CHECK(fixture_subject_forget(state->subject, NULL) == ROPEWAY_CLOSED);
  CHECK(theirs(state, "c twin closed") == 0);
}

static void l7_a_running_call_finishes_a_new_one_fails_and_the_hook_waits(app *it) {
  OK(fixture_subject_twin(it->witness, TAG, &it->subject, NULL));
  OK(fixture_subject_lend(it->subject, calling(close_subject_mid_call, it), FIXTURE_ENDING_COMPLETE,
                          NULL));
  CHECK(theirs(it, "c twin closed") == 1);
}

static void linger(app *state) {
  (void)state;
  note("c", "inside");
  pause_for(50);
  note("c", "leaving");
}

static void poke(app *state) {
  fixture_list_of_string outcomes;
  if (!fixture_subject_poke(state->witness, &outcomes, NULL))
    fixture_list_of_string_free(&outcomes);
}

static void l7_a_join_waits_for_a_running_callback_and_its_hook(app *it) {
  app doomed = open_app(NULL);
  for (uint32_t round = 1; round <= 2; round++) {
    app *one = round == 1 ? it : &doomed;
    OK(fixture_subject_keep_scoped(one->subject, calling(linger, one), NULL));
    pthread_t thread = spawn(poke, one);
    await_ours("c inside", round);
    OK(one == it ? ropeway_scope_close_wait(one->scope, NULL)
                 : ropeway_endpoint_close_wait(one->endpoint, NULL));
    CHECK(ours("c leaving") == round && ours("calling closed") == round);
    pthread_join(thread, NULL);
  }
}

static atomic_uint calls_heard;

/* It notes only the first, since a flood would fill the journal. */
static void count_call(app *state) {
  (void)state;
  if (calls_heard++ == 0) note("c", "heard");
}

static void l7_nothing_is_heard_after_a_join(app *it) {
  fixture_workshop workshop;
  OK(fixture_workshop_alias(it->workshop, it->scope, &workshop, NULL));
  OK(fixture_workshop_chatter(workshop, TAG, calling(count_call, it), NULL));
  await_ours("c heard", 1);
  OK(ropeway_scope_close_wait(it->scope, NULL));
  unsigned at_the_join = calls_heard;
  CHECK(ours("calling closed") == 1);
  await_theirs(it, "c stopped", 1);
  CHECK(calls_heard == at_the_join && ours("calling closed") == 1);
}

static void join_scope(app *state) {
  FAILS(ropeway_scope_close_wait(state->scope, &error), ROPEWAY_INVALID, "own callbacks");
  note("c", "refused");
}

static void join_when_done(void *state, const ropeway_error *error) {
  (void)error;
  join_scope(state);
}

static void linger_when_done(void *state, const ropeway_error *error) {
  CHECK(!error);
  linger(state);
  join_scope(state);
}

static void call_what_is_ready(app *state) {
  OK(fixture_workshop_lock(state->workshop, TAG, false, linger_when_done, state, NULL, NULL));
}

static void l7_a_join_waits_for_the_callback_of_a_call_that_was_ready_at_once(app *it) {
  OK(fixture_workshop_alias(it->workshop, it->scope, &it->workshop, NULL));
  pthread_t thread = spawn(call_what_is_ready, it);
  await_ours("c inside", 1);
  OK(ropeway_scope_close_wait(it->scope, NULL));
  CHECK(ours("c refused") == 1);
  pthread_join(thread, NULL);
}

static void l7_a_join_from_a_callback_that_it_would_wait_for_is_an_error(app *it) {
  ropeway_job job;
  OK(fixture_subject_hang(it->subject, TAG, NO_LISTENERS, join_when_done, it, &job, NULL));
  OK(fixture_subject_lend(it->subject, calling(join_scope, it), FIXTURE_ENDING_COMPLETE, NULL));
  OK(ropeway_scope_close_wait(it->scope, NULL));
  CHECK(ours("c refused") == 2);
}

AS_IMPLEMENTER(l7)

static void l10_a_receivers_own_scope_collects_its_escaping_arguments(app *it) {
  fixture_subject twin;
  OK(fixture_subject_twin(it->subject, TAG, &twin, NULL));
  OK(fixture_subject_keep_escaping(twin, noting("c"), NULL));
  OK(fixture_subject_keep_escaping(it->subject, noting("other"), NULL));
  OK(fixture_subject_close(twin));
  CHECK(!strcmp(all_notes(), "c closed;"));
  OK(fixture_subject_forget(it->subject, NULL));
}

AS_IMPLEMENTER(l10)

static void l11_a_listener_for_a_service_that_another_thread_has_closed_is_closed(app *it) {
  pthread_join(spawn(close_subject, it), NULL);
  CHECK(fixture_subject_keep_escaping(it->subject, noting("c"), NULL) == ROPEWAY_CLOSED);
  CHECK(ours("c closed") == 1);
}

static void close_scope(app *state) { OK(ropeway_scope_close(state->scope)); }

static void l11_a_result_for_a_closed_scope_is_closed(app *it) {
  fixture_listener child;
  FAILS(fixture_subject_child_after(it->subject, TAG, calling(close_scope, it), &child, &error),
        ROPEWAY_CLOSED, "result");
  CHECK(theirs(it, "c closed") == 1);
}

static void l11_what_is_in_a_frame_that_fails_to_encode_or_decode_is_closed(app *it) {
  ropeway_string next;
  FAILS(
      fixture_workshop_next_address(it->workshop, noting("c"), ropeway_str("\xff"), &next, &error),
      ROPEWAY_INVALID, "UTF-8");
  FAILS(fixture_workshop_next_address(it->workshop, noting("c"), TAG, &next, &error),
        ROPEWAY_INVALID, "IpAddr");
  CHECK(ours("c closed") == 2);
}

AS_IMPLEMENTER(l11)

static void l12_what_is_closed_by_hand_is_freed_while_its_scope_lives(app *it) {
  fixture_listener spawner;
  OK(fixture_workshop_spawner(it->workshop, TAG, &spawner, NULL));
  OK(fixture_listener_close(spawner));
  await_theirs(it, "c freed", 1);
  OK(fixture_subject_keep_scoped(it->subject, noting("c"), NULL));
  OK(fixture_subject_forget(it->subject, NULL));
  CHECK(ours("c closed") == 1);
}

AS_IMPLEMENTER(l12)

static void l13_an_object_comes_home_as_itself_and_its_handles_are_the_same(app *it) {
  fixture_listener listener = noting("c"), home;
  bool kept;
  OK(fixture_subject_keep_scoped(it->subject, listener, NULL));
  OK(fixture_subject_first_kept(it->subject, &home, NULL));
  CHECK(home.ref.user_data == listener.ref.user_data && ropeway_same(home.ref, listener.ref));
  OK(fixture_subject_keeps(it->subject, noting("other"), &kept, NULL));
  CHECK(!kept && ropeway_same(it->subject.ref, it->witness.ref) &&
        !ropeway_same(it->subject.ref, it->workshop.ref));
}

static void l13_lending_a_handle_to_its_owner_or_to_another_endpoint_does_not_close_it(app *it) {
  fixture_listener child;
  app other = open_app(NULL);
  OK(fixture_subject_child(it->subject, TAG, &child, NULL));
  OK(fixture_subject_lend(it->subject, child, FIXTURE_ENDING_COMPLETE, NULL));
  OK(fixture_subject_lend(other.subject, child, FIXTURE_ENDING_COMPLETE, NULL));
  OK(ropeway_endpoint_close(other.endpoint));
  OK(fixture_listener_hear(child, TAG, NULL));
  CHECK(theirs(it, "c heard") == 3 && theirs(it, "c closed") == 0);
}

AS_IMPLEMENTER(l13)

static void join_other_scope(app *state) {
  OK(ropeway_scope_close_wait(state->scope, NULL));
  CHECK(theirs(state, "c stopped") == 1);
}

static void l7_a_callback_on_a_worker_can_join_another_scope(app *it) {
  outcome hanging = {0}, call = {0};
  OK(fixture_subject_hang(it->subject, TAG, NO_LISTENERS, done, &hanging, &hanging.job, NULL));
  pause_for(20);
  OK(fixture_subject_lend_in_background(it->witness, calling(join_other_scope, it), done, &call,
                                        &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && finish(&hanging) == ROPEWAY_CANCELLED);
}

static ropeway_status fail_and_linger(void *tag, ropeway_call call) {
  OK(ropeway_call_fail(call, tag));
  linger(NULL);
  return ROPEWAY_OK;
}

static void l7_a_join_waits_for_a_thread_that_goes_on_after_its_answer(app *it) {
  static const ropeway_producer producer = {.on_close = note_closed, .produce = fail_and_linger};
  outcome call = {0};
  OK(fixture_subject_sum(it->subject, fixture_flow_of_u32_of(&producer, "c"), done_with_u64, &call,
                         &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_FAILED);
  OK(ropeway_scope_close_wait(it->scope, NULL));
  CHECK(!strcmp(all_notes(), "c inside;c leaving;c closed;"));
}

const test closing_tests[] = {
    TEST(l6_closing_twice_runs_the_hook_once_when_the_last_handle_goes),
    TEST(l6_a_listener_lent_to_two_calls_closes_after_both_and_may_cross_again),
    TEST(l6_with_c_as_the_implementer),
    TEST(l7_a_running_call_finishes_a_new_one_fails_and_the_hook_waits),
    TEST(l7_a_join_waits_for_a_running_callback_and_its_hook),
    TEST(l7_nothing_is_heard_after_a_join),
    TEST(l7_a_join_waits_for_the_callback_of_a_call_that_was_ready_at_once),
    TEST(l7_a_join_from_a_callback_that_it_would_wait_for_is_an_error),
    TEST(l7_with_c_as_the_implementer),
    TEST(l10_a_receivers_own_scope_collects_its_escaping_arguments),
    TEST(l10_with_c_as_the_implementer),
    TEST(l11_a_listener_for_a_service_that_another_thread_has_closed_is_closed),
    TEST(l11_a_result_for_a_closed_scope_is_closed),
    TEST(l11_what_is_in_a_frame_that_fails_to_encode_or_decode_is_closed),
    TEST(l11_with_c_as_the_implementer),
    TEST(l12_what_is_closed_by_hand_is_freed_while_its_scope_lives),
    TEST(l12_with_c_as_the_implementer),
    TEST(l13_an_object_comes_home_as_itself_and_its_handles_are_the_same),
    TEST(l13_lending_a_handle_to_its_owner_or_to_another_endpoint_does_not_close_it),
    TEST(l13_with_c_as_the_implementer),
    TEST(l7_a_callback_on_a_worker_can_join_another_scope),
    TEST(l7_a_join_waits_for_a_thread_that_goes_on_after_its_answer),
    {NULL, NULL},
};
