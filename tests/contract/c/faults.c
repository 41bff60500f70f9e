/* Declared errors, in each place where one can stand. */
#include "sdk.h"

static ropeway_status raise_it(void *user_data, const notes_notes_error *error, ropeway_call call) {
  (void)user_data;
  return notes_notes_error_raise(call, error);
}

static ropeway_status echo(void *user_data, const notes_report *report, ropeway_call call) {
  (void)user_data;
  return notes_vault_echo_return(call, report);
}

static ropeway_status produce(void *revision, ropeway_call call) {
  notes_sync_error conflict = {NOTES_SYNC_ERROR_CONFLICT, {.conflict = {(uintptr_t)revision}}};
  OK(notes_flow_of_u32_or_sync_error_emit(call, 1));
  return notes_sync_error_raise(call, &conflict);
}

static ropeway_status revisions(void *user_data, uint64_t revision, ropeway_call call) {
  (void)user_data;
  static const ropeway_producer producer = {NULL, NULL, produce};
  void *number = (void *)(uintptr_t)revision;
  return notes_vault_revisions_return(call, notes_flow_of_u32_or_sync_error_of(&producer, number));
}

static ropeway_status read_it(void *user_data, ropeway_call call) {
  (void)user_data;
  ropeway_string cause = ropeway_str("worn out");
  notes_disk_error io = {NOTES_DISK_ERROR_IO, {.io = {ropeway_str("cannot read x"), {&cause, 1}}}};
  return notes_disk_error_raise(call, &io);
}

static const notes_vault_methods vault_methods = {
    .raise = raise_it, .echo = echo, .revisions = revisions, .read = read_it};

static void e7_cs_errors_keep_their_types_in_rust(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  outcome call = {0};
  OK(notes_faults_check(it.scope, notes_vault_of(&vault_methods, NULL), done, &call, &call.job,
                        NULL));
  if (finish(&call) != ROPEWAY_OK) fail_at(__FILE__, __LINE__, call.message);
  close_sdk(it);
}

static void check_nested(void *user_data, const ropeway_error *error) {
  const notes_notes_error *outer = notes_notes_error_of(error);
  CHECK(outer && outer->as.sync.value.as.conflict.revision == 9);
  done(user_data, error);
}

static void check_vault(notes_vault vault) {
  outcome call = {0};
  notes_sync_error conflict = {NOTES_SYNC_ERROR_CONFLICT, {.conflict = {9}}};
  notes_notes_error sent = {NOTES_NOTES_ERROR_SYNC, {.sync = {conflict}}};
  OK(notes_vault_raise(vault, &sent, check_nested, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_DECLARED);
  CHECK(strcmp(call.message, "cannot sync: the server has revision 9") == 0);

  notes_report report = {{&conflict, 1}, {true, {2}}}, back;
  OK(notes_vault_echo(vault, &report, &back, NULL));
  CHECK(back.errors.items[0].as.conflict.revision == 9 && back.timeout.value.seconds == 2);
  notes_report_free(&back);

  notes_flow_of_u32_or_sync_error flow;
  notes_flow_of_u32_or_sync_error_reader reader;
  uint32_t item;
  ropeway_error *failure = NULL;
  OK(notes_vault_revisions(vault, 4, &flow, NULL));
  OK(notes_flow_of_u32_or_sync_error_read(flow, &reader, NULL));
  OK(notes_flow_of_u32_or_sync_error_next(reader, PATIENCE_MS, &item, NULL));
  /* A reader repeats its ending, and never says that the flow has completed. */
  for (int i = 0; i < 2; i++) {
    CHECK(notes_flow_of_u32_or_sync_error_next(reader, PATIENCE_MS, &item, &failure) ==
          ROPEWAY_DECLARED);
    CHECK(notes_sync_error_of(failure)->as.conflict.revision == 4 && *failure->message);
    ropeway_error_free(failure);
  }
  OK(notes_flow_of_u32_or_sync_error_reader_close(reader));

  CHECK(notes_vault_read(vault, &failure) == ROPEWAY_DECLARED);
  CHECK(strcmp(failure->message, "cannot read x") == 0);
  CHECK(strcmp(notes_disk_error_of(failure)->as.io.causes.items[0].data, "worn out") == 0);
  ropeway_error_free(failure);
}

static void e7_an_error_keeps_its_type_in_each_place_from_rust_and_through_a_loopback(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_vault vault;
  OK(notes_faults_vault(it.scope, &vault, NULL));
  check_vault(vault);
  OK(notes_loopback_vault(it.scope, notes_vault_of(&vault_methods, NULL), &vault, NULL));
  check_vault(vault);
  close_sdk(it);
}

static void e7_structs_hidden_variants_and_types_that_derive_both(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  ropeway_error *failure = NULL;
  CHECK(notes_faults_wait(it.scope, 3, &failure) == ROPEWAY_DECLARED);
  CHECK(notes_timeout_of(failure)->seconds == 3 && !notes_interrupted_of(failure));
  ropeway_error_free(failure);
  FAILS(notes_faults_interrupt(it.scope, &error), ROPEWAY_DECLARED, "interrupted");
  FAILS(notes_faults_store_as_before(it.scope, &error), ROPEWAY_FAILED, "cannot store it");

  notes_mood mood;
  CHECK(notes_faults_judge(it.scope, NOTES_MOOD_SAD, &failure) == ROPEWAY_DECLARED);
  OK(notes_faults_appeal(it.scope, notes_verdict_of(failure), &mood, NULL));
  CHECK(mood == NOTES_MOOD_SAD && strcmp(failure->message, "too late") == 0);
  ropeway_error_free(failure);
  close_sdk(it);
}

static void e7_an_error_is_still_a_failure_where_it_is_not_declared(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_vault vault;
  notes_flow_of_u32_or_sync_error typed;
  notes_flow_of_u32_reader reader;
  uint32_t item;
  OK(notes_faults_vault(it.scope, &vault, NULL));
  OK(notes_vault_revisions(vault, 4, &typed, NULL));
  OK(notes_flow_of_u32_read((notes_flow_of_u32){typed.ref}, &reader, NULL));
  OK(notes_flow_of_u32_next(reader, PATIENCE_MS, &item, NULL));
  FAILS(notes_flow_of_u32_next(reader, PATIENCE_MS, &item, &error), ROPEWAY_FAILED, "revision 4");
  OK(notes_flow_of_u32_reader_close(reader));
  close_sdk(it);
}

const test fault_tests[] = {
    TEST(e7_cs_errors_keep_their_types_in_rust),
    TEST(e7_an_error_keeps_its_type_in_each_place_from_rust_and_through_a_loopback),
    TEST(e7_structs_hidden_variants_and_types_that_derive_both),
    TEST(e7_an_error_is_still_a_failure_where_it_is_not_declared),
    {0},
};
