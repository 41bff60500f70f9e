/* Where in Rust an error comes from. */
#include "harness.h"
#include "neighbour.h"
#include "scripted.h"

static ropeway_scope scripted(void) {
  ropeway_scope scope;
  OK(scripted_shared_scope(&scope, NULL));
  return scope;
}

static void check_crash(const ropeway_error *error) {
  uint32_t line;
  char place[64];
  OK(scripted_trouble_crash_line(scripted(), &line, NULL));
  snprintf(place, sizeof place, "trouble.rs:%u", (unsigned)line);
  ropeway_trace trace = ropeway_error_trace(error);
  CHECK(error->status == ROPEWAY_PANIC && !strcmp(error->message, "Rust panicked: oh"));
  CHECK(strstr(trace.file, "trouble.rs") && trace.line == line && trace.frame_count > 1);
  CHECK(strstr(trace.frames[0], "scripted::trouble::give_way at ") == trace.frames[0]);
  CHECK(strstr(trace.frames[0], place));
}

static void crash(void) {
  ropeway_error *error = NULL;
  scripted_trouble_crash(scripted(), ropeway_str("oh"), &error);
  check_crash(error);
  ropeway_error_free(error);
}

static void done_crashing(void *call, const ropeway_error *error) {
  check_crash(error);
  done(call, error);
}

static void e8_a_panic_has_its_file_line_and_frames(app *it) {
  outcome call = {0};
  ropeway_error *error = NULL;
  crash();
  OK(scripted_trouble_crash_in_task(scripted(), ropeway_str("oh"), done_crashing, &call, &call.job,
                                    NULL));
  CHECK(finish(&call) == ROPEWAY_PANIC);

  fixture_subject_lend(it->subject, noting("c"), FIXTURE_ENDING_CRASH, &error);
  ropeway_trace trace = ropeway_error_trace(error);
  if (trace.file) fprintf(stderr, "at %s:%u\n", trace.file, (unsigned)trace.line);
  for (size_t i = 0; i < trace.frame_count; i++) fprintf(stderr, "  %s\n", trace.frames[i]);
  CHECK(strstr(trace.file, "subject.rs") && strstr(trace.frames[0], "fixture::subject::end"));
  ropeway_error_free(error);
}

static void e8_any_other_error_has_an_empty_trace(app *it) {
  ropeway_error own = {.status = ROPEWAY_PANIC, .message = "mine"}, *failed = NULL;
  fixture_subject_lend(it->subject, noting("c"), FIXTURE_ENDING_FAIL, &failed);
  const ropeway_error *errors[] = {NULL, &own, failed};
  for (size_t i = 0; i < COUNT(errors); i++) {
    CHECK(!ropeway_error_trace(errors[i]).file && !ropeway_error_trace(errors[i]).frame_count);
  }
  ropeway_error_free(failed);
}

static ropeway_status pass_on(void *data, ropeway_string words, ropeway_call call) {
  (void)data, (void)words;
  ropeway_error *error = NULL;
  scripted_trouble_crash(scripted(), ropeway_str("oh"), &error);
  ropeway_status status = ropeway_call_fail_with(call, error);
  ropeway_error_free(error);
  return status;
}

static void e8_a_panic_that_c_passes_on_keeps_its_trace(app *it) {
  (void)it;
  static const scripted_audience_methods methods = {.hear = pass_on};
  ropeway_error *error = NULL;
  scripted_trouble_relay(scripted(), scripted_audience_of(&methods, NULL),
                         (scripted_list_of_string){NULL, 0}, &error);
  check_crash(error);
  ropeway_error_free(error);
}

static void e8_an_anyhow_error_brings_its_backtrace(app *it) {
  (void)it;
  ropeway_error *error = NULL;
  set_variable("RUST_LIB_BACKTRACE", "1");
  CHECK(scripted_trouble_fail(scripted(), &error) == ROPEWAY_FAILED);
  ropeway_trace trace = ropeway_error_trace(error);
  CHECK(!trace.file && trace.frame_count > 0 && strstr(trace.frames[0], "Trouble::fail at "));
  ropeway_error_free(error);
}

static void e8_a_librarys_own_hook_runs_for_its_own_panics_alone(app *it) {
  (void)it;
  uint32_t count;
  ropeway_scope next_door;
  ropeway_error *error = NULL;
  OK(neighbour_shared_scope(&next_door, NULL));
  OK(scripted_trouble_set_hook(scripted(), NULL));
  crash();
  CHECK(neighbour_last_house(next_door, 0, &count, &error) == ROPEWAY_PANIC);
  ropeway_trace trace = ropeway_error_trace(error);
  CHECK(strstr(trace.file, "neighbour") && trace.frame_count > 0);
  ropeway_error_free(error);
  crash();
  OK(scripted_trouble_hooked(scripted(), &count, NULL));
  CHECK(count == 2);
}

const test stack_tests[] = {
    TEST(e8_a_panic_has_its_file_line_and_frames),
    TEST(e8_any_other_error_has_an_empty_trace),
    TEST(e8_a_panic_that_c_passes_on_keeps_its_trace),
    TEST(e8_an_anyhow_error_brings_its_backtrace),
    TEST(e8_a_librarys_own_hook_runs_for_its_own_panics_alone),
    {NULL, NULL},
};
