#include "harness.h"

/* Checks that there are `count` kept listeners, and that poking each gives `part`. */
static void check_pokes(const app *it, size_t count, const char *part) {
  fixture_list_of_string outcomes;
  OK(fixture_subject_poke(it->witness, &outcomes, NULL));
  CHECK(outcomes.count == count);
  for (size_t i = 0; i < count; i++) CHECK(strstr(outcomes.items[i].data, part));
  fixture_list_of_string_free(&outcomes);
}

/* Passes three listeners, each at another depth, and a flow that sums to 6. */
static void pass_bundle(const app *it,
                        ropeway_status (*keep)(fixture_subject, const fixture_bundle *,
                                               ropeway_error **)) {
  fixture_slot slots[] = {{.tag = FIXTURE_SLOT_EMPTY},
                          {FIXTURE_SLOT_FULL, .as.full = {noting("c")}}};
  fixture_map_of_string_to_listener_entry named = {ropeway_str("name"), noting("c")};
  fixture_flow_of_u32 numbers = c_numbers("numbers", 4, FIXTURE_ENDING_COMPLETE);
  OK(keep(it->subject, &(fixture_bundle){{true, noting("c")}, {slots, 2}, {&named, 1}, numbers},
          NULL));
}

static outcome sum_kept(const app *it) {
  outcome call = {0};
  OK(fixture_subject_sum_kept(it->witness, done_with_u64, &call, &call.job, NULL));
  finish(&call);
  return call;
}

static void note_event(void *user_data, const ropeway_event *event) {
  (void)user_data;
  if (event->kind == ROPEWAY_EVENT_CANCEL) note(event->method, "cancelled");
  if (event->kind == ROPEWAY_EVENT_FAILURE) note(event->service, "failed");
}

static void l1_a_bound_service_can_be_taken_closed_and_taken_again(app *it) {
  int32_t sum;
  OK(fixture_subject_close(it->subject));
  OK(fixture_subject_take(it->scope, "subject", &it->subject, NULL));
  OK(fixture_subject_add(it->subject, 2, 3, &sum, NULL));
  CHECK(sum == 5);
}

static void l1_a_wrong_name_or_type_lists_what_is_bound(app *it) {
  const char *bound = "\"subject\" (Subject), \"workshop\" (Workshop)";
  fixture_listener listener;
  FAILS(fixture_listener_take(it->scope, "nobody", &listener, &error), ROPEWAY_BINDING, bound);
  FAILS(fixture_listener_take(it->scope, "subject", &listener, &error), ROPEWAY_BINDING, bound);
  FAILS(fixture_listener_bind(it->endpoint, "subject", noting("c"), &error), ROPEWAY_BINDING,
        bound);
  CHECK(ours("c closed") == 1);
}

static void l1_a_binding_holds_its_service_open_and_is_not_a_handle(app *it) {
  uint64_t before = open_handles(it->endpoint);
  fixture_listener own = noting("c"), taken;
  OK(fixture_listener_bind(it->endpoint, "ours", own, NULL));
  CHECK(open_handles(it->endpoint) == before);
  OK(fixture_listener_take(it->scope, "ours", &taken, NULL));
  CHECK(taken.ref.user_data == own.ref.user_data);
  OK(fixture_listener_close(taken));
  CHECK(ours("c closed") == 0);
  OK(ropeway_endpoint_unbind(it->endpoint, "ours", NULL));
  CHECK(ours("c closed") == 1);
}

AS_IMPLEMENTER(l1)

static void l2_a_lent_argument_closes_however_the_call_ends(app *it) {
  const fixture_ending endings[] = {FIXTURE_ENDING_COMPLETE, FIXTURE_ENDING_FAIL,
                                    FIXTURE_ENDING_CRASH};
  const ropeway_status statuses[] = {ROPEWAY_OK, ROPEWAY_FAILED, ROPEWAY_PANIC};
  for (uint32_t i = 0; i < COUNT(endings); i++) {
    CHECK(fixture_subject_lend(it->subject, noting("c"), endings[i], NULL) == statuses[i]);
    CHECK(ours("c heard") == i + 1 && ours("c closed") == i + 1);
  }
}

static void l2_a_cancelled_call_closes_its_lent_arguments_at_once(app *it) {
  outcome call = {0};
  fixture_listener listener = noting("c");
  fixture_list_of_listener listeners = {&listener, 1};
  OK(fixture_subject_hang(it->subject, TAG, listeners, done, &call, &call.job, NULL));
  check_pokes(it, 1, "ok");
  OK(ropeway_job_cancel(call.job));
  CHECK(finish(&call) == ROPEWAY_CANCELLED);
  check_pokes(it, 1, "lent");
  await_ours("c closed", 1);
  CHECK(theirs(it, "c stopped") == 1);
}

AS_IMPLEMENTER(l2)

static void l3_an_escaping_argument_outlives_the_scope_until_its_receiver_closes_it(app *it) {
  OK(fixture_subject_keep_escaping(it->subject, noting("c"), NULL));
  OK(ropeway_scope_close(it->scope));
  check_pokes(it, 1, "ok");
  CHECK(ours("c closed") == 0);
  OK(fixture_subject_forget(it->witness, NULL));
  CHECK(ours("c closed") == 1);
}

static void l3_a_scoped_argument_closes_with_the_callers_scope(app *it) {
  OK(fixture_subject_keep_scoped(it->subject, noting("c"), NULL));
  check_pokes(it, 1, "ok");
  CHECK(ours("c closed") == 0);
  OK(ropeway_scope_close(it->scope));
  CHECK(ours("c closed") == 1);
}

AS_IMPLEMENTER(l3)

static void l4_all_inside_an_unmarked_parameter_is_lent(app *it) {
  pass_bundle(it, fixture_subject_keep_lent_bundle);
  CHECK(ours("c closed") == 3);
  CHECK(sum_kept(it).status == ROPEWAY_CLOSED);
}

static void l4_all_inside_a_scoped_parameter_is_scoped(app *it) {
  pass_bundle(it, fixture_subject_keep_scoped_bundle);
  check_pokes(it, 3, "ok");
  CHECK(sum_kept(it).value == 6);
  OK(ropeway_scope_close(it->scope));
  CHECK(ours("c closed") == 3);
  CHECK(sum_kept(it).status == ROPEWAY_CLOSED);
}

static void l4_all_inside_an_escaping_parameter_escapes(app *it) {
  pass_bundle(it, fixture_subject_keep_escaping_bundle);
  OK(ropeway_scope_close(it->scope));
  check_pokes(it, 3, "ok");
  CHECK(sum_kept(it).value == 6);
  OK(fixture_subject_forget(it->witness, NULL));
}

AS_IMPLEMENTER(l4)

static void l5_a_kept_lent_argument_says_how_to_mark_it(app *it) {
  pass_bundle(it, fixture_subject_keep_lent_bundle);
  check_pokes(it, 3, "Listener.hear");
  check_pokes(it, 3, "`bundle` `#[scoped]` or `#[escaping]`");
}

static void l5_a_closed_handle_says_why(app *it) {
  fixture_listener child;
  OK(fixture_subject_child(it->subject, TAG, &child, NULL));
  OK(fixture_listener_close(child));
  FAILS(fixture_listener_hear(child, TAG, &error), ROPEWAY_CLOSED,
        "hear`: it was closed by its holder");
  OK(ropeway_scope_close(it->scope));
  FAILS(fixture_subject_forget(it->subject, &error), ROPEWAY_CLOSED, "Subject.forget`: its scope");
}

AS_IMPLEMENTER(l5)

static void l8_what_is_returned_or_emitted_joins_the_scope(app *it) {
  fixture_listener returned, emitted;
  fixture_flow_of_listener flow;
  fixture_flow_of_listener_reader reader;
  OK(fixture_subject_child(it->subject, TAG, &returned, NULL));
  OK(fixture_subject_children(it->subject, ropeway_str("flow"), &flow, NULL));
  OK(fixture_flow_of_listener_read(flow, &reader, NULL));
  OK(fixture_flow_of_listener_next(reader, PATIENCE_MS, &emitted, NULL));
  OK(fixture_flow_of_listener_reader_close(reader));
  OK(fixture_listener_hear(emitted, TAG, NULL));
  OK(ropeway_scope_close(it->scope));
  CHECK(theirs(it, "c closed") == 1);
  FAILS(fixture_listener_hear(emitted, TAG, &error), ROPEWAY_CLOSED, "scope");
  FAILS(fixture_flow_of_listener_read(flow, &reader, &error), ROPEWAY_CLOSED, "scope");
}

static void l8_an_alias_sends_its_results_to_its_own_scope(app *it) {
  ropeway_scope other;
  fixture_subject alias;
  fixture_listener child;
  OK(ropeway_endpoint_scope(it->endpoint, &other, NULL));
  OK(fixture_subject_alias(it->subject, other, &alias, NULL));
  OK(fixture_subject_child(alias, TAG, &child, NULL));
  OK(ropeway_scope_close(other));
  CHECK(theirs(it, "c closed") == 1);
  OK(fixture_subject_forget(it->subject, NULL));
}

AS_IMPLEMENTER(l8)

static void l9_a_scope_cancels_its_jobs_then_closes_the_newest_first_past_a_hook_that_fails(
    app *it) {
  static const ropeway_event_listener events = {.on_event = note_event};
  outcome call = {0};
  ropeway_scope inner;
  fixture_subject alias;
  fixture_workshop workshop;
  fixture_listener bomb;
  OK(ropeway_endpoint_on_event(it->endpoint, &events, NULL, NULL));
  OK(fixture_subject_keep_scoped(it->subject, noting("oldest"), NULL));
  OK(fixture_subject_hang(it->subject, TAG, NO_LISTENERS, done, &call, &call.job, NULL));
  OK(ropeway_scope_child(it->scope, &inner, NULL));
  OK(fixture_subject_alias(it->subject, inner, &alias, NULL));
  OK(fixture_subject_keep_scoped(alias, noting("inner"), NULL));
  OK(fixture_workshop_alias(it->workshop, it->scope, &workshop, NULL));
  OK(fixture_workshop_bomb(workshop, true, &bomb, NULL));
  OK(fixture_subject_keep_scoped(it->subject, noting("newest"), NULL));
  OK(ropeway_scope_close(it->scope));
  CHECK(!strcmp(all_notes(),
                "hang cancelled;newest closed;Listener failed;inner closed;oldest closed;"));
  CHECK(finish(&call) == ROPEWAY_CANCELLED);
}

AS_IMPLEMENTER(l9)

static void l15_closing_the_endpoint_closes_both_sides_and_ends_every_job(app *it) {
  app doomed = open_app(0);
  outcome call = {0}, relayed = {0};
  fixture_listener child;
  OK(fixture_subject_keep_escaping(doomed.subject, noting("c"), NULL));
  OK(fixture_listener_bind(doomed.endpoint, "ours", noting("c"), NULL));
  OK(fixture_subject_child(doomed.subject, TAG, &child, NULL));
  OK(fixture_subject_hang(doomed.subject, TAG, NO_LISTENERS, done, &call, &call.job, NULL));
  OK(fixture_subject_relay(doomed.subject, TAG, c_subject(it), done, &relayed, &relayed.job, NULL));

  OK(ropeway_endpoint_close(doomed.endpoint));
  CHECK(ours("c closed") == 2 && theirs(it, "c closed") == 1);
  CHECK(finish(&call) == ROPEWAY_CANCELLED && finish(&relayed) == ROPEWAY_CANCELLED);
  await_theirs(it, "c stopped", 1);
  await_ours("c stopped", 1);
  const char *why = "endpoint is closed";
  FAILS(fixture_subject_keep_escaping(doomed.subject, noting("c"), &error), ROPEWAY_CLOSED, why);
  FAILS(fixture_subject_take(doomed.scope, "subject", &doomed.subject, &error), ROPEWAY_CLOSED,
        why);
  CHECK(ours("c closed") == 3);
}

static void l15_a_handle_of_one_endpoint_is_refused_by_another(app *it) {
  app other = open_app(0);
  fixture_subject alias, forged = it->subject;
  FAILS(fixture_subject_alias(it->subject, other.scope, &alias, &error), ROPEWAY_INVALID,
        "another endpoint");
  /* The two were opened alike, so this ID has a twin there. */
  forged.ref.endpoint = other.endpoint.id;
  CHECK(fixture_subject_forget(forged, NULL) == ROPEWAY_CLOSED);
  OK(ropeway_endpoint_close(other.endpoint));
  OK(fixture_subject_forget(it->subject, NULL));
}

const test lifetime_tests[] = {
    TEST(l1_a_bound_service_can_be_taken_closed_and_taken_again),
    TEST(l1_a_wrong_name_or_type_lists_what_is_bound),
    TEST(l1_a_binding_holds_its_service_open_and_is_not_a_handle),
    TEST(l1_with_c_as_the_implementer),
    TEST(l2_a_lent_argument_closes_however_the_call_ends),
    TEST(l2_a_cancelled_call_closes_its_lent_arguments_at_once),
    TEST(l2_with_c_as_the_implementer),
    TEST(l3_an_escaping_argument_outlives_the_scope_until_its_receiver_closes_it),
    TEST(l3_a_scoped_argument_closes_with_the_callers_scope),
    TEST(l3_with_c_as_the_implementer),
    TEST(l4_all_inside_an_unmarked_parameter_is_lent),
    TEST(l4_all_inside_a_scoped_parameter_is_scoped),
    TEST(l4_all_inside_an_escaping_parameter_escapes),
    TEST(l4_with_c_as_the_implementer),
    TEST(l5_a_kept_lent_argument_says_how_to_mark_it),
    TEST(l5_a_closed_handle_says_why),
    TEST(l5_with_c_as_the_implementer),
    TEST(l8_what_is_returned_or_emitted_joins_the_scope),
    TEST(l8_an_alias_sends_its_results_to_its_own_scope),
    TEST(l8_with_c_as_the_implementer),
    TEST(l9_a_scope_cancels_its_jobs_then_closes_the_newest_first_past_a_hook_that_fails),
    TEST(l9_with_c_as_the_implementer),
    TEST(l15_closing_the_endpoint_closes_both_sides_and_ends_every_job),
    TEST(l15_a_handle_of_one_endpoint_is_refused_by_another),
    {NULL, NULL},
};
