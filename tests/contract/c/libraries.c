#include "drifted.h"
#include "harness.h"
#include "neighbour.h"

/* Calls the fixture from inside a call from the neighbour. */
static ropeway_status greeted(void *it, ropeway_string words, ropeway_call call) {
  (void)call;
  return fixture_subject_lend(((app *)it)->subject, noting(words.data), FIXTURE_ENDING_COMPLETE,
                              NULL);
}

static neighbour_greeter open_greeter(ropeway_endpoint *endpoint, ropeway_scope *scope) {
  neighbour_greeter greeter;
  OK(neighbour_open(NULL, endpoint, NULL));
  OK(ropeway_endpoint_scope(*endpoint, scope, NULL));
  OK(neighbour_greeter_take(*scope, "greeter", &greeter, NULL));
  return greeter;
}

static void o3_two_libraries_share_the_process(app *it) {
  static const neighbour_guest_methods guest = {.greeted = greeted};
  ropeway_endpoint other;
  ropeway_scope scope;
  neighbour_greeter greeter = open_greeter(&other, &scope);
  outcome call = {0};
  OK(neighbour_greeter_greet(greeter, ropeway_str("Ada"), neighbour_guest_of(&guest, it), done,
                             &call, &call.job, NULL));
  OK(finish(&call));
  CHECK(!strcmp(all_notes(), "hello, Ada heard;hello, Ada closed;"));

  neighbour_flow_of_u8 flow;
  neighbour_flow_of_u8_reader reader;
  uint8_t item, expected = 3;
  OK(neighbour_greeter_countdown(greeter, &flow, NULL));
  OK(neighbour_flow_of_u8_read(flow, &reader, NULL));
  while (neighbour_flow_of_u8_next(reader, PATIENCE_MS, &item, NULL) == ROPEWAY_OK)
    CHECK(item == expected--);
  CHECK(expected == 0);
  OK(neighbour_flow_of_u8_reader_close(reader));

  FAILS(neighbour_greeter_take(it->scope, "subject", &greeter, &error), ROPEWAY_INVALID,
        "another library");
  OK(ropeway_scope_close(scope));
  CHECK(open_handles(other) == 0);
  OK(ropeway_endpoint_close(other));
  OK(fixture_subject_forget(it->subject, NULL));
}

static void e4_a_header_that_does_not_match_is_refused_at_open(app *it) {
  (void)it;
  ropeway_endpoint endpoint;
  FAILS(drifted_open(NULL, &endpoint, &error), ROPEWAY_MISMATCH, "Point");
  ropeway_library stale = *fixture_ropeway_library();
  stale.fingerprints++;
  FAILS(ropeway_endpoint_open(&stale, NULL, &endpoint, &error), ROPEWAY_MISMATCH, "in Listener:");
  stale.version = 99;
  FAILS(ropeway_endpoint_open(&stale, NULL, &endpoint, &error), ROPEWAY_MISMATCH, "version 99");
}

static void a6_a_library_can_have_a_runtime_of_its_own(app *it) {
  (void)it;
  ropeway_endpoint endpoint;
  ropeway_scope scope;
  neighbour_greeter greeter = open_greeter(&endpoint, &scope);
  outcome call = {0};
  OK(neighbour_greeter_worker_name(greeter, done_with_string, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && !strcmp(call.message, "porch"));
  OK(ropeway_endpoint_close(endpoint));
}

static outcome naming;

static ropeway_status wait_for_name(void *greeter, ropeway_string words, ropeway_call call) {
  (void)words, (void)call;
  OK(neighbour_greeter_worker_name(*(neighbour_greeter *)greeter, done_with_string, &naming,
                                   &naming.job, NULL));
  return ropeway_job_wait(naming.job, ROPEWAY_FOREVER);
}

static void a6_blocking_the_only_thread_of_a_librarys_runtime_is_an_error(app *it) {
  (void)it;
  static const neighbour_guest_methods guest = {.greeted = wait_for_name};
  ropeway_endpoint endpoint;
  ropeway_scope scope;
  neighbour_greeter greeter = open_greeter(&endpoint, &scope);
  outcome call = {0};
  OK(neighbour_greeter_greet_from_porch(greeter, neighbour_guest_of(&guest, &greeter), done, &call,
                                        &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_INVALID && finish(&naming) == ROPEWAY_OK);
  OK(ropeway_endpoint_close(endpoint));
}

static void note_event(void *user_data, const ropeway_event *event) {
  (void)user_data;
  const char *kinds[] = {"bind", "take", "start", "end", "cancel", "close", "", "failure"};
  note(kinds[event->kind], event->method ? event->method : event->service);
}

static void o1_a_listener_sees_each_event(app *it) {
  static const ropeway_event_listener events = {.on_event = note_event};
  fixture_subject taken;
  outcome call = {0};
  OK(ropeway_endpoint_on_event(it->endpoint, &events, NULL, NULL));
  OK(fixture_listener_bind(it->endpoint, "ours", noting("ours"), NULL));
  OK(fixture_subject_take(it->scope, "subject", &taken, NULL));
  OK(fixture_subject_forget(taken, NULL));
  OK(fixture_subject_hang(taken, TAG, NO_LISTENERS, done, &call, &call.job, NULL));
  CHECK(!strcmp(all_notes(), "bind Listener;take Subject;start forget;end forget;start hang;"));
  OK(ropeway_job_cancel(call.job));
  finish(&call);
  await_ours("end hang", 1);
  OK(fixture_subject_close(taken));
  CHECK(ours("cancel hang") == 1 && ours("close Subject") == 1);
}

static void o2_a_snapshot_prints_the_tree(app *it) {
  ropeway_snapshot snapshot;
  outcome call = {0};
  OK(fixture_subject_keep_scoped(it->subject, noting("c"), NULL));
  OK(fixture_subject_hang(it->subject, TAG, NO_LISTENERS, done, &call, &call.job, NULL));
  OK(ropeway_endpoint_snapshot(it->endpoint, &snapshot, NULL));
  CHECK(snapshot.handles == 4 && snapshot.jobs == 1);
  CHECK(strstr(snapshot.tree.data, "\n      Subject of the library, taken, open for "));
  CHECK(strstr(snapshot.tree.data, "Listener of the host, from Subject.keep_scoped"));
  CHECK(strstr(snapshot.tree.data, "job Subject.hang"));
  ropeway_snapshot_free(&snapshot);
  OK(ropeway_scope_close_wait(it->scope, NULL));
}

const test library_tests[] = {
    TEST(o3_two_libraries_share_the_process),
    TEST(e4_a_header_that_does_not_match_is_refused_at_open),
    TEST(a6_a_library_can_have_a_runtime_of_its_own),
    TEST(a6_blocking_the_only_thread_of_a_librarys_runtime_is_an_error),
    TEST(o1_a_listener_sees_each_event),
    TEST(o2_a_snapshot_prints_the_tree),
    {NULL, NULL},
};
