#include "sdk.h"

static void on_event(void *user_data, const ropeway_event *event) {
  (void)user_data;
  if (event->kind == ROPEWAY_EVENT_FAILURE) note(event->method, "failed");
}

static sdk watched(ropeway_endpoint endpoint) {
  static const ropeway_event_listener listener = {NULL, on_event};
  sdk it = {.endpoint = endpoint};
  OK(ropeway_endpoint_on_event(it.endpoint, &listener, NULL, NULL));
  OK(ropeway_endpoint_scope(it.endpoint, &it.scope, NULL));
  return it;
}

sdk open_sdk(void) {
  ropeway_endpoint endpoint;
  OK(notes_shared_endpoint(&endpoint, NULL));
  return watched(endpoint);
}

sdk open_queued_sdk(ropeway_queue queue) {
  ropeway_endpoint endpoint;
  OK(notes_open(&(ropeway_options){.queue = queue}, &endpoint, NULL));
  return watched(endpoint);
}

void close_sdk(sdk it) {
  OK(ropeway_scope_close_wait(it.scope, NULL));
  CHECK(open_handles(it.endpoint) == 0 && running_jobs(it.endpoint) == 0);
  OK(ropeway_endpoint_close(it.endpoint));
}

static ropeway_scope shared(void) {
  ropeway_scope scope;
  OK(notes_shared_scope(&scope, NULL));
  return scope;
}

uint32_t rust_noted(const char *note) {
  uint32_t count;
  OK(notes_journal_count(shared(), ropeway_str(note), &count, NULL));
  return count;
}

void await_rust(const char *note) {
  OK(notes_journal_await_note(shared(), ropeway_str(note), 1, NULL));
}

bool is_text(ropeway_string *output, const char *text) {
  bool is_it = strcmp(output->data, text) == 0;
  ropeway_string_free(output);
  return is_it;
}
