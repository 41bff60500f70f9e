#include "harness.h"
#include "neighbour.h"

/* Calls the fixture from inside a call from the neighbour. */
static ropeway_status greeted(void *it, ropeway_string words, ropeway_call call) {
  (void)call;
  return fixture_subject_lend(((app *)it)->subject, noting(words.data), FIXTURE_ENDING_COMPLETE,
                              NULL);
}

static void o3_two_libraries_share_the_process(app *it) {
  static const neighbour_guest_methods guest = {.greeted = greeted};
  ropeway_endpoint other;
  ropeway_scope scope;
  neighbour_greeter greeter;
  outcome call = {0};
  OK(neighbour_open(NULL, &other, NULL));
  OK(ropeway_endpoint_scope(other, &scope, NULL));
  OK(neighbour_greeter_take(scope, "greeter", &greeter, NULL));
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

static void a_header_that_does_not_match_is_refused_at_open(app *it) {
  (void)it;
  ropeway_endpoint endpoint;
  ropeway_library stale = *fixture_ropeway_library();
  stale.fingerprints++;
  FAILS(ropeway_endpoint_open(&stale, NULL, &endpoint, &error), ROPEWAY_MISMATCH, "in Listener:");
  stale.version = 99;
  FAILS(ropeway_endpoint_open(&stale, NULL, &endpoint, &error), ROPEWAY_MISMATCH, "version 99");
}

const test library_tests[] = {
    TEST(o3_two_libraries_share_the_process),
    TEST(a_header_that_does_not_match_is_refused_at_open),
    {NULL, NULL},
};
