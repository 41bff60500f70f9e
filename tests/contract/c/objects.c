/* The listeners, flows and threads that C makes. */
#include <time.h>

#include "harness.h"

static void listener_closed(void *tag) {
  note(tag, "closed");
  free(tag);
}

static ropeway_status listener_heard(void *tag, ropeway_string text, ropeway_call call) {
  (void)text, (void)call;
  note(tag, "heard");
  return ROPEWAY_OK;
}

fixture_listener noting(const char *tag) {
  static const fixture_listener_methods methods = {.on_close = listener_closed,
                                                   .hear = listener_heard};
  return fixture_listener_of(&methods, copy_of(tag));
}

ropeway_status end_as(fixture_ending ending, ropeway_call call) {
  if (ending == FIXTURE_ENDING_FAIL) return ropeway_call_fail(call, "failed as asked");
  return ending == FIXTURE_ENDING_CRASH ? ROPEWAY_FAILED : ROPEWAY_OK;
}

typedef struct counter {
  char tag[64];
  uint32_t count;
  fixture_ending ending;
} counter;

static void counter_cancelled(void *user_data, ropeway_call call) {
  (void)call;
  note(((counter *)user_data)->tag, "cancelled");
}

static ropeway_status count_up(void *user_data, ropeway_call call) {
  counter *it = user_data;
  ropeway_status status = ROPEWAY_OK;
  note(it->tag, "started");
  for (uint32_t number = 0; number < it->count && !status; number++) {
    note(it->tag, "item");
    status = fixture_flow_of_u32_emit(call, number);
  }
  if (!status && it->ending == FIXTURE_ENDING_HANG) {
    char cancelled[80];
    snprintf(cancelled, sizeof cancelled, "%s cancelled", it->tag);
    await_ours(cancelled, 1);
    CHECK(ropeway_call_check(call) == ROPEWAY_CANCELLED);
  }
  note(it->tag, "stopped");
  return status ? status : end_as(it->ending, call);
}

fixture_flow_of_u32 c_numbers(const char *tag, uint32_t count, fixture_ending ending) {
  static const ropeway_producer producer = {free, counter_cancelled, count_up};
  counter *it = malloc(sizeof *it);
  CHECK(it);
  *it = (counter){.count = count, .ending = ending};
  snprintf(it->tag, sizeof it->tag, "%s", tag);
  return fixture_flow_of_u32_of(&producer, it);
}

static ropeway_status badge(void *tag, ropeway_call call) {
  return fixture_named_badge_return(call, &(fixture_badge){ropeway_str(tag)});
}

static ropeway_status legs(void *tag, ropeway_call call) {
  (void)tag;
  return fixture_pet_legs_return(call, 4);
}

fixture_pet c_pet(const char *tag) {
  static const fixture_pet_methods methods = {
      .on_close = listener_closed, .badge = badge, .hear = listener_heard, .legs = legs};
  return fixture_pet_of(&methods, copy_of(tag));
}

typedef struct closure {
  void (*body)(app *it);
  app *it;
} closure;

static closure *new_closure(void (*body)(app *it), app *it) {
  closure *made = malloc(sizeof *made);
  CHECK(made);
  *made = (closure){body, it};
  return made;
}

static ropeway_status call_closure(void *user_data, ropeway_string text, ropeway_call call) {
  (void)text, (void)call;
  ((closure *)user_data)->body(((closure *)user_data)->it);
  return ROPEWAY_OK;
}

static void close_closure(void *user_data) {
  note("calling", "closed");
  free(user_data);
}

fixture_listener calling(void (*body)(app *it), app *it) {
  static const fixture_listener_methods methods = {.on_close = close_closure, .hear = call_closure};
  return fixture_listener_of(&methods, new_closure(body, it));
}

static void *run_closure(void *user_data) {
  closure once = *(closure *)user_data;
  free(user_data);
  once.body(once.it);
  return NULL;
}

pthread_t spawn_with_stack(size_t bytes, void (*body)(app *it), app *it) {
  pthread_t thread;
  pthread_attr_t attributes;
  CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, bytes));
  CHECK(!pthread_create(&thread, &attributes, run_closure, new_closure(body, it)));
  pthread_attr_destroy(&attributes);
  return thread;
}

pthread_t spawn(void (*body)(app *it), app *it) { return spawn_with_stack(32 << 20, body, it); }

void pause_for(long milliseconds) {
  nanosleep(&(struct timespec){.tv_nsec = milliseconds * 1000000}, NULL);
}
