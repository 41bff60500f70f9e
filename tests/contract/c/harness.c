/* Runs each test in a process of its own, and prints one line for each. */
#include "harness.h"

void fail_at(const char *file, int line, const char *what) {
  fprintf(stderr, "%s:%d: %s\n", file, line, what);
  fflush(stderr);
  _Exit(1);
}

char *copy_of(const char *text) {
  char *copy = strdup(text);
  CHECK(copy);
  return copy;
}

static pthread_mutex_t journal_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t noted = PTHREAD_COND_INITIALIZER;
static char journal[1 << 20] = ";";

void note(const char *tag, const char *word) {
  pthread_mutex_lock(&journal_lock);
  size_t used = strlen(journal), room = sizeof journal - used;
  CHECK((size_t)snprintf(journal + used, room, "%s %s;", tag, word) < room);
  pthread_cond_broadcast(&noted);
  pthread_mutex_unlock(&journal_lock);
}

static uint32_t count_locked(const char *text) {
  char line[256];
  uint32_t count = 0;
  snprintf(line, sizeof line, ";%s;", text);
  for (const char *at = strstr(journal, line); at; at = strstr(at + 1, line)) count++;
  return count;
}

uint32_t ours(const char *text) {
  pthread_mutex_lock(&journal_lock);
  uint32_t count = count_locked(text);
  pthread_mutex_unlock(&journal_lock);
  return count;
}

void await_ours(const char *text, uint32_t times) {
  pthread_mutex_lock(&journal_lock);
  while (count_locked(text) < times) pthread_cond_wait(&noted, &journal_lock);
  pthread_mutex_unlock(&journal_lock);
}

const char *all_notes(void) { return journal + 1; }

uint32_t theirs(const app *it, const char *text) {
  uint32_t count;
  OK(fixture_subject_count(it->witness, ropeway_str(text), &count, NULL));
  return count;
}

void await_theirs(const app *it, const char *text, uint32_t times) {
  OK(fixture_subject_await_note(it->witness, ropeway_str(text), times, NULL));
}

void done(void *user_data, const ropeway_error *error) {
  outcome *call = user_data;
  call->calls++;
  call->status = error ? error->status : ROPEWAY_OK;
  snprintf(call->message, sizeof call->message, "%s", error ? error->message : "");
}

void done_with_i32(void *user_data, const int32_t *result, const ropeway_error *error) {
  ((outcome *)user_data)->value = result ? *result : -1;
  done(user_data, error);
}

void done_with_u64(void *user_data, const uint64_t *result, const ropeway_error *error) {
  ((outcome *)user_data)->value = result ? (int64_t)*result : -1;
  done(user_data, error);
}

void done_with_string(void *user_data, const ropeway_string *result, const ropeway_error *error) {
  outcome *call = user_data;
  done(call, error);
  if (result) snprintf(call->message, sizeof call->message, "%s", result->data);
}

ropeway_status finish(outcome *call) {
  OK(ropeway_job_wait(call->job, PATIENCE_MS));
  CHECK(call->calls == 1);
  call->calls = 0;
  return call->status;
}

app open_app(const ropeway_options *options) {
  app it;
  OK(fixture_open(options, &it.endpoint, NULL));
  OK(ropeway_endpoint_scope(it.endpoint, &it.outer, NULL));
  OK(ropeway_scope_child(it.outer, &it.scope, NULL));
  OK(fixture_subject_take(it.scope, "subject", &it.subject, NULL));
  OK(fixture_subject_take(it.outer, "subject", &it.witness, NULL));
  OK(fixture_workshop_take(it.outer, "workshop", &it.workshop, NULL));
  return it;
}

static ropeway_snapshot counts(ropeway_endpoint endpoint) {
  ropeway_snapshot snapshot;
  OK(ropeway_endpoint_snapshot(endpoint, &snapshot, NULL));
  ropeway_snapshot_free(&snapshot);
  return snapshot;
}

uint64_t open_handles(ropeway_endpoint endpoint) { return counts(endpoint).handles; }

uint64_t running_jobs(ropeway_endpoint endpoint) { return counts(endpoint).jobs; }

void check_c_subject(app *it, const char *rule) {
  OK(fixture_subject_bind(it->endpoint, "theirs", c_subject(it), NULL));
  ropeway_error *error = NULL;
  if (fixture_workshop_check(it->workshop, ropeway_str(rule), &error)) {
    fail_at(__FILE__, __LINE__, error->message);
  }
}

static void run(const void *one) {
  app it = open_app(NULL);
  ((const test *)one)->run(&it);
  OK(ropeway_scope_close(it.outer));
  CHECK(open_handles(it.endpoint) == 0 && running_jobs(it.endpoint) == 0);
  OK(ropeway_endpoint_close(it.endpoint));
}

/* With an argument, runs only the tests whose names start with it. */
int main(int argc, char **argv) {
  const test *lists[] = {lifetime_tests, job_tests,     flow_tests,    error_tests,
                         value_tests,    library_tests, closing_tests, hot_flow_tests,
                         queue_tests,    example_tests, fake_tests,    script_tests,
                         export_tests,   advisor_tests, fault_tests,   type_tests,
                         habit_tests,    screen_tests,  cancel_tests,  scalar_tests,
                         stack_tests,    log_tests};
  const char *prefix = argc > 1 ? argv[1] : "";
  int failures = 0;
  for (size_t i = 0; i < COUNT(lists); i++) {
    for (const test *one = lists[i]; one->name; one++) {
      if (strncmp(one->name, prefix, strlen(prefix) + is_apart()) != 0) continue;
      fflush(stdout);
      bool passed = passes_apart(one->name, run, one);
      printf("test %s ... %s\n", one->name, passed ? "ok" : "FAILED");
      failures += !passed;
    }
  }
  return failures > 0 || is_apart();
}
