/* A cancel or a close that meets a call at a known point, since the implementer is held there. */
#include "harness.h"

static void got_child(void *call, const fixture_listener *child, const ropeway_error *error) {
  if (child) OK(fixture_listener_hear(*child, TAG, NULL));
  done(call, error);
}

/* Starts a call that blocks inside `stubborn_child`, and gives the handle that it went through. */
static fixture_workshop block(const app *it, fixture_list_of_listener lent, outcome *call) {
  fixture_workshop workshop;
  OK(fixture_workshop_alias(it->workshop, it->scope, &workshop, NULL));
  OK(fixture_workshop_stubborn_child(workshop, TAG, lent, got_child, call, &call->job, NULL));
  await_theirs(it, "c started", 1);
  return workshop;
}

static void unblock(const app *it) { OK(fixture_workshop_unblock(it->workshop, TAG, NULL)); }

static void cancel(outcome *call) {
  OK(ropeway_job_cancel(call->job));
  CHECK(finish(call) == ROPEWAY_CANCELLED);
}

/* The result must close while its scope is open, and not again with that scope. */
static void check_result_closes_once(const app *it, const outcome *call) {
  await_theirs(it, "c closed", 1);
  OK(ropeway_scope_close_wait(it->scope, NULL));
  CHECK(theirs(it, "c closed") == 1 && call->calls == 0);
}

static void l2_a_cancelled_calls_argument_refuses_calls_and_its_hook_waits_for_the_handler(
    app *it) {
  outcome call = {0};
  fixture_listener listener = noting("c");
  block(it, (fixture_list_of_listener){&listener, 1}, &call);
  cancel(&call);
  CHECK(ours("c closed") == 0);
  unblock(it);
  await_ours("c closed", 1);
  OK(ropeway_scope_close_wait(it->scope, NULL));
  CHECK(theirs(it, "c refused") == 1 && !strcmp(all_notes(), "c closed;"));
}

static void note_end(void *user_data, const ropeway_event *event) {
  (void)user_data;
  if (event->kind == ROPEWAY_EVENT_CALL_END) note(event->method, "ended");
}

static void a2_a_cancelled_caller_does_not_wait_for_the_implementer(app *it) {
  static const ropeway_event_listener events = {.on_event = note_end};
  outcome call = {0};
  OK(ropeway_endpoint_on_event(it->endpoint, &events, NULL, NULL));
  block(it, NO_LISTENERS, &call);
  cancel(&call);
  CHECK(ours("stubborn_child ended") == 0);
  unblock(it);
  OK(ropeway_scope_close_wait(it->scope, NULL));
  CHECK(ours("stubborn_child ended") == 1);
}

static void a3_a_result_that_is_made_after_the_cancel_is_closed_once(app *it) {
  outcome call = {0};
  block(it, NO_LISTENERS, &call);
  cancel(&call);
  unblock(it);
  check_result_closes_once(it, &call);
}

static void a3_a_result_that_waits_for_a_cancelled_caller_is_closed_once(app *it) {
  (void)it;
  ropeway_queue queue;
  struct pollfd ready = {.events = POLLIN};
  outcome call = {0};
  OK(ropeway_queue_open(&queue, &ready.fd, NULL));
  app queued = open_app(&(ropeway_options){.queue = queue});
  block(&queued, NO_LISTENERS, &call);
  OK(ropeway_queue_dispatch(queue));
  CHECK(poll(&ready, 1, 0) == 0);
  unblock(&queued);
  CHECK(poll(&ready, 1, PATIENCE_MS) == 1);
  OK(ropeway_job_cancel(call.job));
  OK(ropeway_queue_dispatch(queue));
  CHECK(finish(&call) == ROPEWAY_CANCELLED);
  check_result_closes_once(&queued, &call);
  OK(ropeway_endpoint_close(queued.endpoint));
  OK(ropeway_queue_close(queue));
}

static void a4_a_job_outlives_its_handle_and_another_scope_of_the_same_service(app *it) {
  outcome call = {0};
  ropeway_scope sibling;
  fixture_workshop other;
  fixture_listener listener = noting("c");
  OK(fixture_workshop_close(block(it, (fixture_list_of_listener){&listener, 1}, &call)));
  OK(ropeway_scope_child(it->outer, &sibling, NULL));
  OK(fixture_workshop_alias(it->workshop, sibling, &other, NULL));
  OK(ropeway_scope_close(sibling));
  unblock(it);
  CHECK(finish(&call) == ROPEWAY_OK && theirs(it, "c heard") == 1);
  CHECK(!strcmp(all_notes(), "c heard;c closed;"));
}

const test cancel_tests[] = {
    TEST(l2_a_cancelled_calls_argument_refuses_calls_and_its_hook_waits_for_the_handler),
    TEST(a2_a_cancelled_caller_does_not_wait_for_the_implementer),
    TEST(a3_a_result_that_is_made_after_the_cancel_is_closed_once),
    TEST(a3_a_result_that_waits_for_a_cancelled_caller_is_closed_once),
    TEST(a4_a_job_outlives_its_handle_and_another_scope_of_the_same_service),
    {NULL, NULL},
};
