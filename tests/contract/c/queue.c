#include "harness.h"

static pthread_t loop_thread;

static void item_on_loop(void *call, const uint32_t *item) {
  CHECK(pthread_equal(pthread_self(), loop_thread) && *item == ((outcome *)call)->value++);
}

static void done_on_loop(void *call, const ropeway_error *error) {
  CHECK(pthread_equal(pthread_self(), loop_thread));
  done(call, error);
}

static void a5_a_queue_delivers_on_the_programs_own_thread(app *it) {
  (void)it;
  ropeway_queue queue;
  struct pollfd ready = {.events = POLLIN};
  OK(ropeway_queue_open(&queue, &ready.fd, NULL));
  app queued = open_app(&(ropeway_options){.queue = queue});
  loop_thread = pthread_self();

  outcome at_once = {0}, items = {0}, hanging = {0};
  fixture_flow_of_u32 flow;
  OK(fixture_workshop_lock(queued.workshop, TAG, false, done_on_loop, &at_once, NULL, NULL));
  OK(fixture_subject_hang(queued.subject, TAG, NO_LISTENERS, done_on_loop, &hanging, NULL, NULL));
  OK(fixture_subject_numbers(queued.subject, TAG, 1000, FIXTURE_ENDING_COMPLETE, &flow, NULL));
  OK(fixture_flow_of_u32_subscribe(flow, item_on_loop, done_on_loop, &items, &items.job, NULL));
  OK(ropeway_job_request(items.job, UINT64_MAX));
  pause_for(20);
  CHECK(at_once.calls == 0 && items.value == 0 && theirs(&queued, "c item") <= 64);
  while (items.calls == 0) {
    CHECK(poll(&ready, 1, PATIENCE_MS) == 1);
    OK(ropeway_queue_dispatch(queue));
  }
  CHECK(at_once.calls == 1 && items.value == 1000 && items.status == ROPEWAY_OK);

  OK(ropeway_endpoint_close_wait(queued.endpoint, NULL));
  OK(ropeway_queue_close(queue));
  CHECK(hanging.calls == 1 && hanging.status == ROPEWAY_CANCELLED);
  CHECK(ropeway_queue_dispatch(queue) != ROPEWAY_OK);
}

static void an_idle_queue_is_not_readable(app *it) {
  (void)it;
  ropeway_queue queue;
  struct pollfd ready = {.events = POLLIN};
  outcome call = {0};
  OK(ropeway_queue_open(&queue, &ready.fd, NULL));
  app queued = open_app(&(ropeway_options){.queue = queue});
  OK(fixture_workshop_lock(queued.workshop, TAG, false, done, &call, NULL, NULL));
  CHECK(poll(&ready, 1, 0) == 1);
  OK(ropeway_queue_dispatch(queue));
  CHECK(call.calls == 1 && poll(&ready, 1, 0) == 0);
  OK(ropeway_endpoint_close(queued.endpoint));
  OK(ropeway_queue_close(queue));
}

static void count_item(void *call, const uint32_t *item) {
  static uintptr_t first;
  uintptr_t here = (uintptr_t)&item;
  CHECK(*item == ((outcome *)call)->value++);
  /* The stack does not grow with the items. */
  if (pthread_equal(pthread_self(), loop_thread)) {
    if (!first) first = here;
    CHECK(first - here < 4096);
  }
}

static void a_subscription_goes_on_when_its_queue_closes(app *it) {
  (void)it;
  ropeway_queue queue;
  int descriptor;
  fixture_flow_of_u32 flow;
  outcome call = {0};
  OK(ropeway_queue_open(&queue, &descriptor, NULL));
  app queued = open_app(&(ropeway_options){.queue = queue, .flow_window = 5000});
  loop_thread = pthread_self();
  OK(fixture_subject_numbers(queued.subject, TAG, 5000, FIXTURE_ENDING_COMPLETE, &flow, NULL));
  OK(fixture_flow_of_u32_subscribe(flow, count_item, done, &call, &call.job, NULL));
  OK(ropeway_job_request(call.job, UINT64_MAX));
  await_theirs(&queued, "c item", 5000);
  OK(ropeway_queue_close(queue));
  CHECK(finish(&call) == ROPEWAY_OK && call.value == 5000);
  OK(ropeway_endpoint_close(queued.endpoint));
}

const test queue_tests[] = {
    TEST(a5_a_queue_delivers_on_the_programs_own_thread),
    TEST(an_idle_queue_is_not_readable),
    TEST(a_subscription_goes_on_when_its_queue_closes),
    {NULL, NULL},
};
