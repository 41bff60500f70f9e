/* The recording fakes, and loopbacks. */
#include "fixture_mocks.h"
#include "harness.h"
#include "prices_mocks.h"

#define IS(string, text) (strcmp((string).data, (text)) == 0)

static fixture_subject loop(app *it, fixture_fake_subject *fake) {
  fixture_subject handle;
  OK(fixture_loopback_subject(it->scope, fixture_fake_subject_of(fake), &handle, NULL));
  return handle;
}

static void finish_with(app *it, fixture_fake_subject *fake) {
  OK(ropeway_scope_close_wait(it->scope, NULL));
  CHECK(ropeway_calls_count(&fake->on_close.calls) == 1);
  fixture_fake_subject_free(fake);
}

/* The docs' example. */
static void a_fake_stands_in_for_the_library(app *it) {
  (void)it;
  ropeway_endpoint endpoint;
  ropeway_scope scope;
  prices_price_service prices;
  prices_flow_of_quote ticks;
  ropeway_error refusal = {.status = ROPEWAY_FAILED, .message = "no"};
  OK(prices_open(NULL, &endpoint, NULL));
  OK(ropeway_endpoint_scope(endpoint, &scope, NULL));

  prices_fake_price_service fake = {.ticks.error = &refusal};
  prices_loopback_price_service(scope, prices_fake_price_service_of(&fake), &prices, NULL);
  CHECK(prices_price_service_ticks(prices, ropeway_str("ACME"), &ticks, NULL) == ROPEWAY_FAILED);
  CHECK(ropeway_calls_count(&fake.ticks.calls) == 1);
  CHECK(strcmp(prices_fake_price_service_ticks_call(&fake, 0, 0)->symbol.data, "ACME") == 0);
  ropeway_endpoint_close_wait(endpoint, NULL);
  prices_fake_price_service_free(&fake);
}

static void rust_calls_a_fake_and_the_order_spans_fakes(app *it) {
  fixture_fake_listener first = {0};
  fixture_fake_pet second = {.badge.result = {ropeway_str("Rex")}};
  fixture_listener listener = fixture_fake_listener_of(&first);
  fixture_named named = fixture_pet_as_named(fixture_fake_pet_of(&second));
  ropeway_string name;
  OK(fixture_subject_lend(it->subject, listener, FIXTURE_ENDING_COMPLETE, NULL));
  OK(fixture_subject_name_of(it->subject, named, &name, NULL));
  OK(fixture_subject_lend(it->subject, listener, FIXTURE_ENDING_COMPLETE, NULL));
  CHECK(IS(name, "Rex") && IS(fixture_fake_listener_hear_call(&first, 0, 0)->text, "lent"));
  ropeway_string_free(&name);

  uint64_t order[] = {fixture_fake_listener_hear_call(&first, 0, 0)->order,
                      fixture_fake_listener_on_close_call(&first, 0, 0)->order,
                      fixture_fake_pet_badge_call(&second, 0, 0)->order,
                      fixture_fake_listener_hear_call(&first, 1, 0)->order};
  for (size_t i = 1; i < COUNT(order); i++) CHECK(order[i - 1] < order[i]);
  CHECK(ropeway_calls_count(&first.hear.calls) == 2 &&
        ropeway_calls_count(&second.hear.calls) == 0);
  CHECK(!fixture_fake_listener_hear_call(&first, 2, 1));
  fixture_fake_listener_free(&first);
  fixture_fake_pet_free(&second);
  CHECK(ropeway_calls_count(&first.hear.calls) == 0);
}

static void a_fake_keeps_whole_copies_of_its_arguments(app *it) {
  fixture_fake_workshop fake = {.are_extremes.result = true};
  fixture_workshop workshop;
  fixture_list_of_everything extremes;
  bool answer = false;
  OK(fixture_loopback_workshop(it->scope, fixture_fake_workshop_of(&fake), &workshop, NULL));
  OK(fixture_workshop_extremes(it->workshop, &extremes, NULL));
  OK(fixture_workshop_are_extremes(workshop, extremes, &answer, NULL));
  CHECK(answer);
  fixture_list_of_everything_free(&extremes);

  answer = false;
  extremes = fixture_fake_workshop_are_extremes_call(&fake, 0, 0)->values;
  OK(fixture_workshop_are_extremes(it->workshop, extremes, &answer, NULL));
  CHECK(answer);
  OK(ropeway_scope_close_wait(it->scope, NULL));
  fixture_fake_workshop_free(&fake);
}

static void a_fake_gives_the_result_or_the_error_that_is_set(app *it) {
  fixture_fake_subject fake = {0};
  fixture_subject subject = loop(it, &fake);
  int32_t sum = -1;
  OK(fixture_subject_add(subject, 1, 2, &sum, NULL));
  CHECK(sum == 0 && fixture_fake_subject_add_call(&fake, 0, 0)->b == 2);

  outcome call = {0};
  fake.add_later.result = 7;
  OK(fixture_subject_add_later(subject, 1, 2, done_with_i32, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && call.value == 7);

  fake.add.error = &(ropeway_error){.status = ROPEWAY_FAILED, .message = "out of order"};
  FAILS(fixture_subject_add(subject, 1, 2, &sum, &error), ROPEWAY_FAILED, "out of order");
  fake.refuse.declared = &(fixture_refusal){.tag = FIXTURE_REFUSAL_NOT_TODAY};
  FAILS(fixture_subject_refuse(subject, 0, &error), ROPEWAY_DECLARED, "not today");

  fixture_listener child;
  FAILS(fixture_subject_child(subject, TAG, &child, &error), ROPEWAY_INVALID, "zeroed");
  fake.child.result = noting("c");
  OK(fixture_subject_child(subject, TAG, &child, NULL));
  OK(fixture_listener_hear(child, TAG, NULL));
  finish_with(it, &fake);
  CHECK(ours("c heard") == 1 && ours("c closed") == 1);
}

static void a_fake_hangs_until_it_is_cancelled(app *it) {
  fixture_fake_subject fake = {.hang.hangs = true};
  outcome call = {0};
  OK(fixture_subject_hang(loop(it, &fake), TAG, NO_LISTENERS, done, &call, &call.job, NULL));
  CHECK(ropeway_job_wait(call.job, 10) == ROPEWAY_TIMEOUT);
  OK(ropeway_job_cancel(call.job));
  CHECK(finish(&call) == ROPEWAY_CANCELLED);
  finish_with(it, &fake);
}

static void what_is_lent_to_a_fake_is_closed_after_the_call(app *it) {
  fixture_fake_subject fake = {0};
  fixture_subject subject = loop(it, &fake);
  OK(fixture_subject_lend(subject, noting("lent"), FIXTURE_ENDING_FAIL, NULL));
  OK(fixture_subject_keep_scoped(subject, noting("scoped"), NULL));
  fixture_listener lent = fixture_fake_subject_lend_call(&fake, 0, 0)->listener;
  FAILS(fixture_listener_hear(lent, TAG, &error), ROPEWAY_CLOSED, "only lent to `Subject.lend`");
  OK(fixture_listener_hear(fixture_fake_subject_keep_scoped_call(&fake, 0, 0)->listener, TAG,
                           NULL));
  CHECK(ours("lent closed") == 1 && ours("scoped closed") == 0);
  finish_with(it, &fake);
  CHECK(ours("scoped closed") == 1);
}

static void a_fake_is_read_while_another_thread_calls_it(app *it) {
  fixture_fake_listener fake = {0};
  fixture_workshop workshop;
  OK(fixture_workshop_alias(it->workshop, it->scope, &workshop, NULL));
  OK(fixture_workshop_chatter(workshop, TAG, fixture_fake_listener_of(&fake), NULL));
  const fixture_fake_listener_hear_arguments *first =
      fixture_fake_listener_hear_call(&fake, 0, PATIENCE_MS);
  CHECK(fixture_fake_listener_hear_call(&fake, 100, PATIENCE_MS)->order == first->order + 100);
  OK(ropeway_scope_close_wait(it->scope, NULL));
  await_theirs(it, "c stopped", 1);
  fixture_fake_listener_free(&fake);
}

static void a_loopback_refuses_what_is_not_valid_and_closes_the_object(app *it) {
  fixture_listener handle, nothing = fixture_fake_listener_of(NULL);
  ropeway_scope zeroed = {0};
  FAILS(fixture_loopback_listener(it->scope, nothing, &handle, &error), ROPEWAY_INVALID, "zeroed");
  FAILS(fixture_loopback_listener(zeroed, noting("c"), &handle, &error), ROPEWAY_INVALID, "scope");
  FAILS(fixture_loopback_listener(it->scope, noting("c"), NULL, &error), ROPEWAY_INVALID, "NULL");
  OK(ropeway_scope_close(it->scope));
  FAILS(fixture_loopback_listener(it->scope, noting("c"), &handle, &error), ROPEWAY_CLOSED,
        "scope");
  CHECK(ours("c closed") == 3);
  CHECK(ropeway_calls_count(NULL) == 0 &&
        !fixture_fake_listener_hear_call(NULL, 0, ROPEWAY_FOREVER));
  fixture_fake_listener_free(NULL);
}

const test fake_tests[] = {
    TEST(a_fake_stands_in_for_the_library),
    TEST(rust_calls_a_fake_and_the_order_spans_fakes),
    TEST(a_fake_keeps_whole_copies_of_its_arguments),
    TEST(a_fake_gives_the_result_or_the_error_that_is_set),
    TEST(a_fake_hangs_until_it_is_cancelled),
    TEST(what_is_lent_to_a_fake_is_closed_after_the_call),
    TEST(a_fake_is_read_while_another_thread_calls_it),
    TEST(a_loopback_refuses_what_is_not_valid_and_closes_the_object),
    {NULL, NULL},
};
