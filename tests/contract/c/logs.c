/* The log. */
#include <unistd.h>

#include "scripted.h"
#include "sdk.h"

static ropeway_scope scripted(void) {
  ropeway_scope scope;
  OK(scripted_shared_scope(&scope, NULL));
  return scope;
}

static void say(const char *text) { OK(scripted_trouble_say(scripted(), ropeway_str(text), NULL)); }

static uint32_t formatted(void) {
  uint32_t count;
  OK(scripted_trouble_formatted(scripted(), &count, NULL));
  return count;
}

/* Notes "{level} {target} {message}", with each field. */
static void note_record(void *data, const ropeway_log_record *record) {
  (void)data;
  char line[256];
  int used = snprintf(line, 200, "%d %s %.100s", record->level, record->target, record->message);
  for (size_t i = 0; i < record->field_count; i++) {
    used += snprintf(line + used, 25, " %s=%s", record->fields[i].name, record->fields[i].value);
  }
  note("log", line);
  if (record->file && strstr(record->file, "trouble.rs") && record->line > 0) note("has", "place");
}

static void note_close(void *data) { note(data, "closed"); }

static void set_sink(void (*on_record)(void *data, const ropeway_log_record *record)) {
  OK(ropeway_log_set_sink(&(ropeway_log_sink){.on_record = on_record}, NULL));
}

static void say_formats(void) { say("%s %n {0}"); }

static void o4_warnings_go_to_standard_error_at_once(app *it) {
  (void)it;
  char said[512] = "";
  CHECK(read(stderr_of(say_formats), said, sizeof said - 1) > 0);
  CHECK(!strcmp(said,
                "WARN scripted::trouble: %s %n {0} user=ada\n"
                "WARN traced: %s %n {0} request=7 user=ada\n"));
}

static void o4_a_sink_gets_what_the_levels_let_through_and_no_other_is_made(app *it) {
  (void)it;
  OK(ropeway_log_set_level(ROPEWAY_LOG_DEBUG, "traced", NULL));
  set_sink(note_record);
  say("a");
  OK(ropeway_log_set_level(ROPEWAY_LOG_ERROR, NULL, NULL));
  say("b");
  OK(ropeway_log_set_level(ROPEWAY_LOG_DEBUG, "scripted", NULL));
  say("c");
  OK(ropeway_log_flush(PATIENCE_MS));
  CHECK(!strcmp(all_notes(),
                "log 2 scripted::trouble a user=ada;has place;"
                "log 2 traced a request=7 user=ada;has place;"
                "log 4 traced a request=7 user=ada;has place;"
                "log 2 scripted::trouble c user=ada;has place;"
                "log 4 scripted::trouble c user=ada;has place;"));
  CHECK(formatted() == 5);
  FAILS(ropeway_log_set_level(6, NULL, &error), ROPEWAY_INVALID, "level number 6");
}

static void done_with_value(void *call, const scripted_script_value *value,
                            const ropeway_error *error) {
  (void)value;
  done(call, error);
}

static void o4_failures_with_no_caller_and_consoles_go_the_same_way(app *it) {
  fixture_listener bomb;
  scripted_script_engine engine;
  outcome call = {0};
  set_sink(note_record);
  OK(fixture_workshop_bomb(it->workshop, true, &bomb, NULL));
  OK(fixture_listener_close(bomb));
  OK(scripted_trouble_crash_unseen(scripted(), ropeway_str("oh"), NULL));
  OK(scripted_script_engine_take(scripted(), "engine", &engine, NULL));
  OK(scripted_script_engine_evaluate(engine, ropeway_str("console.log('a\\0', 1)"), done_with_value,
                                     &call, &call.job, NULL));
  OK(finish(&call));
  OK(ropeway_log_flush(ROPEWAY_FOREVER));
  CHECK(strstr(all_notes(), "1 ropeway closing a Listener failed: Panic: Rust panicked: the hook"));
  CHECK(strstr(all_notes(), "1 ropeway a task or thread failed: Panic: Rust panicked: oh ("));
  CHECK(ours("log 3 console a\xef\xbf\xbd 1") == 1 && ours("has place") >= 1);
}

static void warn_in_notes(const char *text) {
  ropeway_scope scope;
  OK(notes_shared_scope(&scope, NULL));
  OK(notes_diary_warn(scope, ropeway_str(text), NULL));
}

static void echo(void *data, const ropeway_log_record *record) {
  note_record(data, record);
  say("echo");
  warn_in_notes("echo");
  CHECK(ropeway_log_flush(ROPEWAY_FOREVER) == ROPEWAY_TIMEOUT);
}

static void o4_a_library_keeps_its_own_logger_and_a_sink_may_log_in_any(app *it) {
  (void)it;
  bool is_first;
  sdk notes = open_sdk();
  OK(notes_diary_start(notes.scope, &is_first, NULL));
  set_sink(echo);
  say("a");
  warn_in_notes("b");
  OK(ropeway_log_flush(PATIENCE_MS));
  OK(ropeway_log_flush(PATIENCE_MS));
  CHECK(is_first && rust_noted("b") == 1 && rust_noted("echo") == 3);
  CHECK(ours("log 2 notes::logging b") == 1 && !strstr(all_notes(), "echo"));
  close_sdk(notes);
}

static unsigned long taken, dropped;

static void block(void *data, const ropeway_log_record *record) {
  (void)data;
  if (taken == 0) note("sink", "blocked");
  await_ours("test done", 1);
  if (record->field_count) dropped += strtoul(record->fields[0].value, NULL, 10);
  if (record->level == ROPEWAY_LOG_INFO) taken++;
  if (record->level == ROPEWAY_LOG_ERROR) note("got", record->message);
}

static void o4_a_sink_that_blocks_costs_a_flood_its_records_and_they_are_counted(app *it) {
  (void)it;
  OK(ropeway_log_set_level(ROPEWAY_LOG_INFO, NULL, NULL));
  set_sink(block);
  OK(scripted_trouble_flood(scripted(), 20000, 1000, NULL));
  CHECK(ropeway_log_flush(10) == ROPEWAY_TIMEOUT);
  note("test", "done");
  OK(ropeway_log_flush(PATIENCE_MS));
  CHECK(taken + dropped == 20000 && taken > 1000 && taken < 2100 && ours("got flooded") == 1);
}

static void o4_a_sink_is_closed_once_after_its_last_record(app *it) {
  (void)it;
  OK(ropeway_log_set_sink(&(ropeway_log_sink){note_close, NULL}, "first"));
  OK(ropeway_log_set_sink(&(ropeway_log_sink){note_close, block}, "second"));
  say("a");
  await_ours("sink blocked", 1);
  OK(ropeway_log_set_sink(NULL, NULL));
  CHECK(ours("first closed") == 1 && ours("second closed") == 0);
  note("test", "done");
  OK(ropeway_log_flush(PATIENCE_MS));
  CHECK(ours("second closed") == 1 && ours("sink blocked") == 1);
}

const test log_tests[] = {
    TEST(o4_warnings_go_to_standard_error_at_once),
    TEST(o4_a_sink_gets_what_the_levels_let_through_and_no_other_is_made),
    TEST(o4_failures_with_no_caller_and_consoles_go_the_same_way),
    TEST(o4_a_library_keeps_its_own_logger_and_a_sink_may_log_in_any),
    TEST(o4_a_sink_that_blocks_costs_a_flood_its_records_and_they_are_counted),
    TEST(o4_a_sink_is_closed_once_after_its_last_record),
    {NULL, NULL},
};
