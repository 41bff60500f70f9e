/* Objects and functions. */
#include "sdk.h"

static notes_token token(ropeway_scope scope, const char *tag) {
  notes_token made;
  OK(notes_token_new(scope, ropeway_str(tag), &made, NULL));
  return made;
}

static bool has_tag(notes_token it, const char *tag) {
  ropeway_string text;
  OK(notes_token_tag(it, &text, NULL));
  return is_text(&text, tag);
}

static void keep_token(void *user_data, const notes_token *result, const ropeway_error *error) {
  CHECK(!error);
  *(notes_token *)user_data = *result;
}

static void s1_constructors_static_functions_and_each_receiver_work(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_token a = token(it.scope, "a"), b, child, same;
  outcome call = {0};
  OK(notes_token_later(it.scope, ropeway_str("b"), keep_token, &b, &call.job, NULL));
  OK(ropeway_job_wait(call.job, PATIENCE_MS));
  OK(notes_token_child(a, ropeway_str("c"), &child, NULL));
  CHECK(has_tag(a, "a") && has_tag(b, "b") && has_tag(child, "c"));
  OK(notes_token_tag_later(a, b, done_with_string, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && strcmp(call.message, "a b") == 0);

  bool is_it;
  OK(notes_token_itself(a, &same, NULL));
  OK(notes_token_is(a, same, &is_it, NULL));
  CHECK(is_it && ropeway_same(a.ref, same.ref) && !ropeway_same(a.ref, b.ref));
  close_sdk(it);
}

static ropeway_status emit_token(void *user_data, ropeway_call call) {
  return notes_flow_of_token_emit(call, *(notes_token *)user_data);
}

static void check_drained(void *user_data, const notes_list_of_string *tags,
                          const ropeway_error *error) {
  (void)user_data;
  CHECK(!error && tags->count == 1);
  note(tags->items[0].data, "drained");
}

static void s1_an_object_comes_home_from_a_value_and_a_flow(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_token a = token(it.scope, "a"), b = token(it.scope, "b");
  notes_map_of_u32_to_token_entry entry = {1, a};
  notes_shelf shelf = {{true, a}, {&b, 1}, {&entry, 1}};
  notes_list_of_string tags;
  OK(notes_token_tags(it.scope, &shelf, &tags, NULL));
  CHECK(tags.count == 3 && *tags.items[1].data == 'b' && *tags.items[2].data == 'a');
  notes_list_of_string_free(&tags);

  static const ropeway_producer producer = {NULL, NULL, emit_token};
  ropeway_job job;
  OK(notes_token_drain(it.scope, notes_flow_of_token_of(&producer, &b), check_drained, NULL, &job,
                       NULL));
  await_ours("b drained", 1);

  /* C does not stop a handle of another type. */
  notes_document wrong = {a.ref};
  FAILS(notes_faults_lock(it.scope, wrong, &error), ROPEWAY_INVALID, "is not a Document");
  FAILS(notes_document_append(wrong, TAG, &error), ROPEWAY_INVALID, "on a Token");
  close_sdk(it);
}

static void s1_a_constructor_that_fails_or_panics_closes_its_arguments(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_fake_bell bell = {0};
  notes_session session;
  notes_token failing = token(it.scope, "fail"), crashing = token(it.scope, "crash");
  FAILS(notes_session_new(it.scope, failing, notes_fake_bell_of(&bell), &session, &error),
        ROPEWAY_DECLARED, "no answer in 5 s");
  FAILS(notes_session_new(it.scope, crashing, notes_fake_bell_of(&bell), &session, &error),
        ROPEWAY_PANIC, "crashed as asked");
  CHECK(ropeway_calls_count(&bell.on_close.calls) == 2 && open_handles(it.endpoint) == 2);
  notes_fake_bell_free(&bell);
  close_sdk(it);
}

static void s1_a_fake_stands_in_for_an_object(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_fake_document fake = {0};
  fake.title.result = ropeway_str("Plan");
  notes_document document;
  OK(notes_loopback_document(it.scope, notes_fake_document_of(&fake), &document, NULL));

  ropeway_string title;
  OK(notes_document_title(document, &title, NULL));
  CHECK(is_text(&title, "Plan") && ropeway_calls_count(&fake.title.calls) == 1);
  FAILS(notes_faults_lock(it.scope, document, &error), ROPEWAY_INVALID, "that Rust made");
  close_sdk(it);
  notes_fake_document_free(&fake);
}

static void s2_close_and_the_scope_each_release_a_handle_once(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  ropeway_scope screen;
  OK(ropeway_scope_child(it.scope, &screen, NULL));
  notes_token first = token(it.scope, "a"), alias;
  OK(notes_token_alias(first, screen, &alias, NULL));
  OK(notes_token_close(first));
  OK(notes_token_close(first));
  ropeway_string text;
  FAILS(notes_token_tag(first, &text, &error), ROPEWAY_CLOSED, "Token.tag");
  CHECK(has_tag(alias, "a") && rust_noted("a dropped") == 0);
  OK(ropeway_scope_close(screen));
  OK(notes_token_close(alias));
  CHECK(rust_noted("a dropped") == 1);
  FAILS(notes_token_new(screen, TAG, &first, &error), ROPEWAY_CLOSED, "its scope is closed");
  close_sdk(it);
}

static void *hold(void *held) {
  OK(notes_token_hold(*(notes_token *)held, NULL));
  return NULL;
}

static void s2_an_object_is_dropped_after_its_last_running_call(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_token held = token(it.scope, "a");
  pthread_t thread;
  CHECK(pthread_create(&thread, NULL, hold, &held) == 0);
  await_rust("a entered");
  OK(notes_token_close(held));
  CHECK(rust_noted("a dropped") == 0);
  OK(notes_journal_note(it.scope, ropeway_str("a may leave"), NULL));
  CHECK(pthread_join(thread, NULL) == 0 && rust_noted("a dropped") == 1);
  close_sdk(it);
}

static void s2_a_scopes_close_ends_the_jobs_flows_and_listeners_that_went_through_it(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  ropeway_scope screen;
  OK(ropeway_scope_child(it.scope, &screen, NULL));
  notes_token first = token(it.scope, "a"), alias;
  notes_fake_bell bell = {0};
  notes_flow_of_u32 ticks;
  notes_flow_of_u32_reader reader;
  outcome call = {0};
  uint32_t number;
  OK(notes_token_alias(first, screen, &alias, NULL));
  OK(notes_token_keep(alias, notes_fake_bell_of(&bell), NULL));
  OK(notes_token_hang(alias, done, &call, &call.job, NULL));
  OK(notes_token_ticks(alias, &ticks, NULL));
  OK(notes_flow_of_u32_read(ticks, &reader, NULL));
  OK(notes_flow_of_u32_next(reader, PATIENCE_MS, &number, NULL));

  OK(ropeway_scope_close_wait(screen, NULL));
  CHECK(finish(&call) == ROPEWAY_CANCELLED && rust_noted("a stopped") == 1);
  CHECK(notes_flow_of_u32_next(reader, PATIENCE_MS, &number, NULL) == ROPEWAY_CANCELLED);
  CHECK(ropeway_calls_count(&bell.on_close.calls) == 1 && has_tag(first, "a"));
  OK(notes_flow_of_u32_reader_close(reader));
  notes_fake_bell_free(&bell);
  close_sdk(it);
}

/* It is the docs' example too. */
static void s3_functions_and_values_methods_work(app *unused) {
  (void)unused;
  ropeway_scope scope;
  notes_client client;
  ropeway_string user;
  OK(notes_shared_scope(&scope, NULL));
  OK(notes_client_offline(scope, ropeway_str("ann"), &client, NULL));
  OK(notes_client_user(client, &user, NULL));
  OK(notes_client_close(client));

  ropeway_string text;
  OK(notes_version(scope, &text, NULL));
  CHECK(is_text(&user, "ann") && is_text(&text, "1.0"));
  notes_note plan = {ropeway_str("plan"), ropeway_str("two words")};
  uint32_t words;
  OK(notes_note_word_count(scope, &plan, &words, NULL));
  notes_label lower = {ropeway_str("a")}, upper = {ropeway_str("A")};
  bool is_equal, is_urgent;
  OK(notes_label_equals(scope, &lower, &upper, &is_equal, NULL));
  OK(notes_priority_is_urgent(scope, NOTES_PRIORITY_HIGH, &is_urgent, NULL));
  CHECK(words == 2 && is_equal && is_urgent);

  FAILS(notes_version((ropeway_scope){0}, &text, &error), ROPEWAY_INVALID, "zeroed");
  FAILS(notes_version(unused->scope, &text, &error), ROPEWAY_INVALID, "another library");
  FAILS(notes_shared_scope(NULL, &error), ROPEWAY_INVALID, "NULL");
  OK(ropeway_scope_close(scope));
}

static void *use_shared(void *scope) {
  OK(notes_shared_scope(scope, NULL));
  return NULL;
}

static void s3_the_shared_endpoint_opens_once_and_again_after_a_failure(app *unused) {
  (void)unused;
  ropeway_scope scopes[8];
  pthread_t threads[COUNT(scopes)];
  for (size_t i = 0; i < COUNT(scopes); i++) {
    CHECK(pthread_create(&threads[i], NULL, use_shared, &scopes[i]) == 0);
  }
  for (size_t i = 0; i < COUNT(scopes); i++) CHECK(pthread_join(threads[i], NULL) == 0);
  uint32_t opened;
  OK(notes_opening_count(scopes[7], &opened, NULL));
  CHECK(opened == 1);

  OK(notes_opening_refuse_next(scopes[0], NULL));
  OK(ropeway_scope_close(scopes[0]));
  FAILS(notes_shared_scope(scopes, &error), ROPEWAY_FAILED, "not now");
  OK(notes_shared_scope(scopes, NULL));
  OK(notes_opening_count(scopes[0], &opened, NULL));
  CHECK(opened == 2);
  OK(ropeway_scope_close(scopes[0]));
}

static void s4_a_panic_in_a_method_with_no_result_is_a_status(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_token doomed = token(it.scope, "a");
  uint32_t number;
  FAILS(notes_token_crash(doomed, &number, &error), ROPEWAY_PANIC, "crashed as asked");
  CHECK(has_tag(doomed, "a"));
  close_sdk(it);
}

const test export_tests[] = {
    TEST(s1_constructors_static_functions_and_each_receiver_work),
    TEST(s1_an_object_comes_home_from_a_value_and_a_flow),
    TEST(s1_a_constructor_that_fails_or_panics_closes_its_arguments),
    TEST(s1_a_fake_stands_in_for_an_object),
    TEST(s2_close_and_the_scope_each_release_a_handle_once),
    TEST(s2_an_object_is_dropped_after_its_last_running_call),
    TEST(s2_a_scopes_close_ends_the_jobs_flows_and_listeners_that_went_through_it),
    TEST(s3_functions_and_values_methods_work),
    TEST(s3_the_shared_endpoint_opens_once_and_again_after_a_failure),
    TEST(s4_a_panic_in_a_method_with_no_result_is_a_status),
    {0},
};
