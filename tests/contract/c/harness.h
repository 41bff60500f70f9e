/* What the C tests share: checks, a journal, and the objects that each test starts with. */
#ifndef HARNESS_H
#define HARNESS_H

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "fixture.h"
#include "system.h"

#define PATIENCE_MS 30000
#define COUNT(array) (sizeof(array) / sizeof(*(array)))

#define CHECK(condition) ((condition) ? (void)0 : fail_at(__FILE__, __LINE__, #condition))
#define OK(call) CHECK((call) == ROPEWAY_OK)
/* Checks that a call, which passes `&error`, fails with this status and says `part`. */
#define FAILS(call, wanted, part)          \
  do {                                     \
    ropeway_error *error = NULL;           \
    CHECK((call) == (wanted));             \
    CHECK(error->status == (wanted));      \
    CHECK(strstr(error->message, (part))); \
    ropeway_error_free(error);             \
  } while (0)

_Noreturn void fail_at(const char *file, int line, const char *what);

/* Each test has a process of its own, so one tag serves them all. */
#define TAG ropeway_str("c")
#define NO_LISTENERS ((fixture_list_of_listener){NULL, 0})

typedef struct app {
  ropeway_endpoint endpoint;
  ropeway_scope outer;
  /* The scope that `subject` is in. A test may close it. */
  ropeway_scope scope;
  fixture_subject subject;
  /* The same object, in a scope that stays open. */
  fixture_subject witness;
  fixture_workshop workshop;
} app;

app open_app(const ropeway_options *options);
uint64_t open_handles(ropeway_endpoint endpoint);
uint64_t running_jobs(ropeway_endpoint endpoint);
/* Has Rust run its checks of `rule` against C's subject. */
void check_c_subject(app *it, const char *rule);

/* Rust's notes. */
uint32_t theirs(const app *it, const char *note);
void await_theirs(const app *it, const char *note, uint32_t times);

/* C's notes. */
void note(const char *tag, const char *word);
uint32_t ours(const char *note);
void await_ours(const char *note, uint32_t times);
/* All of them, each ended by a semicolon. */
const char *all_notes(void);

char *copy_of(const char *text);
/* A listener that notes "{tag} heard" and "{tag} closed". */
fixture_listener noting(const char *tag);
/* A flow like that of `Subject.numbers`. */
fixture_flow_of_u32 c_numbers(const char *tag, uint32_t count, fixture_ending ending);
ropeway_status end_as(fixture_ending ending, ropeway_call call);
fixture_pet c_pet(const char *tag);
/* A listener that runs `body`. It notes "calling closed". */
fixture_listener calling(void (*body)(app *it), app *it);
fixture_subject c_subject(const app *it);

/* Runs `body` on a thread with a large stack. */
pthread_t spawn(void (*body)(app *it), app *it);
pthread_t spawn_with_stack(size_t bytes, void (*body)(app *it), app *it);
void pause_for(long milliseconds);

/* Where an async call's ending is put. */
typedef struct outcome {
  ropeway_job job;
  int calls;
  ropeway_status status;
  char message[512];
  int64_t value;
} outcome;

void done(void *user_data, const ropeway_error *error);
void done_with_i32(void *user_data, const int32_t *result, const ropeway_error *error);
void done_with_u64(void *user_data, const uint64_t *result, const ropeway_error *error);
void done_with_string(void *user_data, const ropeway_string *result, const ropeway_error *error);
/* Waits for the job, and checks that it ended once. */
ropeway_status finish(outcome *call);

typedef struct test {
  const char *name;
  void (*run)(app *it);
} test;

#define TEST(function) {#function, function}
/* Defines the test of a rule with C as the implementer. */
#define AS_IMPLEMENTER(rule) \
  static void rule##_with_c_as_the_implementer(app *it) { check_c_subject(it, #rule); }

/* Each list ends with a NULL name. */
extern const test lifetime_tests[], job_tests[], flow_tests[], error_tests[], value_tests[],
    library_tests[], closing_tests[], hot_flow_tests[], queue_tests[], example_tests[],
    fake_tests[], script_tests[], export_tests[], advisor_tests[], fault_tests[],
    type_tests[], habit_tests[], screen_tests[], cancel_tests[], scalar_tests[], stack_tests[],
    log_tests[];

#endif
