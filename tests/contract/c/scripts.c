/* Scripts, run from C. */
#include "harness.h"
#include "scripted.h"

static ropeway_status first(void *data, scripted_list_of_script_value values, ropeway_call call) {
  (void)data;
  return scripted_script_function_call_return(call, &values.items[0]);
}

static ropeway_status later(void *data, scripted_list_of_script_value values, ropeway_call call) {
  (void)data;
  return scripted_async_script_function_call_return(call, &values.items[0]);
}

static void done_with_number(void *call, const scripted_script_value *result,
                             const ropeway_error *error) {
  bool is_number = result && result->tag == SCRIPTED_SCRIPT_VALUE_NUMBER;
  ((outcome *)call)->value = is_number ? (int64_t)result->as.number.value : -1;
  done(call, error);
}

static uint8_t compiled[4096];

static void done_compiling(void *call, const ropeway_bytes *result, const ropeway_error *error) {
  CHECK(result && result->length <= sizeof compiled);
  memcpy(compiled, result->data, result->length);
  ((outcome *)call)->value = (int64_t)result->length;
  done(call, error);
}

static scripted_script text(const char *name, const char *source) {
  return (scripted_script){.tag = SCRIPTED_SCRIPT_TEXT,
                           .as.text = {ropeway_str(name), ropeway_str(source)}};
}

static ropeway_scope open_scripted(ropeway_endpoint *endpoint) {
  ropeway_scope scope;
  OK(scripted_open(NULL, endpoint, NULL));
  OK(ropeway_endpoint_scope(*endpoint, &scope, NULL));
  return scope;
}

static void an_app_runs_scripts_that_call_its_functions(app *it) {
  (void)it;
  static const scripted_script_function_methods sync = {.call = first};
  static const scripted_async_script_function_methods async = {.call = later};
  ropeway_endpoint endpoint;
  scripted_script_engine engine;
  outcome call = {0};
  OK(scripted_script_engine_take(open_scripted(&endpoint), "engine", &engine, NULL));
  OK(scripted_script_engine_define(engine, ropeway_str("first"),
                                   scripted_script_function_of(&sync, NULL), NULL));
  OK(scripted_script_engine_define_async(engine, ropeway_str("later"),
                                         scripted_async_script_function_of(&async, NULL), NULL));
  ropeway_string source = ropeway_str("first(1) + await later(2)");
  OK(scripted_script_engine_evaluate(engine, source, done_with_number, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && call.value == 3);

  scripted_script seven = text("seven.js", "export default 7");
  scripted_script module = text("main.js", "export { default } from 'seven.js'");
  OK(scripted_script_engine_add_module(engine, &seven, NULL));
  OK(scripted_script_engine_compile(engine, &module, done_compiling, &call, &call.job, NULL));
  OK(finish(&call));
  module = (scripted_script){.tag = SCRIPTED_SCRIPT_COMPILED,
                             .as.compiled = {{compiled, (size_t)call.value}}};
  OK(scripted_script_engine_run(engine, &module, done_with_number, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && call.value == 7);
  OK(ropeway_endpoint_close_wait(endpoint, NULL));
}

static ropeway_status hear(void *data, ropeway_string words, ropeway_call call) {
  (void)data, (void)call;
  note("heard", words.data);
  return ROPEWAY_OK;
}

static void a_guest_calls_the_apps_listener_and_is_reloaded(app *it) {
  (void)it;
  static const scripted_audience_methods methods = {.hear = hear};
  scripted_audience audience = scripted_audience_of(&methods, NULL);
  ropeway_endpoint endpoint;
  ropeway_scope scope = open_scripted(&endpoint);
  scripted_script_guest guest;
  scripted_stage stage;
  scripted_speaker speaker;
  outcome call = {0};
  OK(scripted_script_guest_take(scope, "guest", &guest, NULL));
  OK(scripted_stage_take(scope, "stage", &stage, NULL));
  scripted_script script = text("speaker.js",
                                "import { bind } from 'ropeway';"
                                "bind('Speaker', 'speaker', { speak: (it) => it.hear('one') })");
  OK(scripted_script_guest_load(guest, &script, (scripted_list_of_script){NULL, 0}, done, &call,
                                &call.job, NULL));
  OK(finish(&call));
  OK(scripted_stage_speaker(stage, &speaker, NULL));
  OK(scripted_speaker_speak(speaker, audience, NULL));
  CHECK(ours("heard one") == 1);

  OK(scripted_script_guest_restart(guest, done, &call, &call.job, NULL));
  OK(finish(&call));
  FAILS(scripted_speaker_speak(speaker, audience, &error), ROPEWAY_CLOSED, "closed");
  OK(ropeway_endpoint_close_wait(endpoint, NULL));
}

const test script_tests[] = {
    TEST(an_app_runs_scripts_that_call_its_functions),
    TEST(a_guest_calls_the_apps_listener_and_is_reloaded),
    {NULL, NULL},
};
