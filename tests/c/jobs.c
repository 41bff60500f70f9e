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
  OK(fixture_subject_relay(it->subject, TAG, c_subject(), done, &call, &call.job, NULL));
  await_ours("c started", 1);
  OK(ropeway_job_cancel(call.job));
  CHECK(finish(&call) == ROPEWAY_CANCELLED);
  await_ours("c stopped", 1);
}

AS_IMPLEMENTER(a2)

const test job_tests[] = {
    TEST(a1_async_calls_run_side_by_side),        TEST(a1_with_c_as_the_implementer),
    TEST(a2_cancelling_the_job_drops_the_future), TEST(a2_a_cancel_goes_through_several_hops),
    TEST(a2_with_c_as_the_implementer),           {NULL, NULL},
};
