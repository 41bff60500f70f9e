/* A service whose methods return no `Result`, or have default bodies. */
#include "sdk.h"

static bool fails(ropeway_string text) { return strcmp(text.data, "fail") == 0; }

static ropeway_status hear(void *user_data, ropeway_string text, ropeway_call call) {
  (void)user_data, (void)call;
  note("c", "heard");
  return fails(text) ? ROPEWAY_FAILED : ROPEWAY_OK;
}

static ropeway_status score(void *user_data, ropeway_string text, ropeway_call call) {
  (void)user_data;
  return fails(text) ? ROPEWAY_FAILED : notes_advisor_score_return(call, (uint32_t)text.length);
}

static ropeway_status nickname(void *user_data, ropeway_string text, ropeway_call call) {
  (void)user_data;
  return fails(text) ? ROPEWAY_FAILED : notes_advisor_nickname_return(call, ropeway_str("anny"));
}

static ropeway_status greet(void *user_data, ropeway_string text, ropeway_call call) {
  (void)user_data, (void)text;
  return notes_advisor_greet_return(call, ropeway_str("HI"));
}

static void on_close(void *user_data) {
  (void)user_data;
  note("c", "closed");
}

static const notes_advisor_methods quiet = {
    .on_close = on_close, .hear = hear, .score = score, .nickname = nickname};

static bool consulting(sdk it, const notes_advisor_methods *methods, const char *text,
                       const char *said) {
  outcome call = {0};
  OK(notes_consult(it.scope, notes_advisor_of(methods, NULL), ropeway_str(text), done_with_string,
                   &call, &call.job, NULL));
  return finish(&call) == ROPEWAY_OK && strcmp(call.message, said) == 0;
}

static void s5_rusts_bodies_run_for_the_functions_that_are_null(app *unused) {
  (void)unused;
  static const notes_advisor_methods loud = {
      .hear = hear, .score = score, .nickname = nickname, .greet = greet};
  sdk it = open_sdk();
  CHECK(consulting(it, &quiet, "ann", "3, anny, ann scores 3, bye anny, true"));
  CHECK(consulting(it, &loud, "ann", "3, anny, HI, bye anny, true"));

  notes_advisor looped;
  ropeway_string text;
  OK(notes_loopback_advisor(it.scope, notes_advisor_of(&quiet, NULL), &looped, NULL));
  OK(notes_advisor_greet(looped, ropeway_str("al"), &text, NULL));
  CHECK(is_text(&text, "al scores 2"));
  close_sdk(it);
  CHECK(strcmp(all_notes(), "c heard;c closed;c heard;c closed;") == 0);
}

static void s5_cs_failure_is_an_event_and_rust_gets_the_value(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  CHECK(consulting(it, &quiet, "fail", "7, nobody, fail scores 7, bye nobody, true"));
  CHECK(ours("hear failed") == 1 && ours("score failed") == 2 && ours("nickname failed") == 2);
  close_sdk(it);
}

/* Calls each method that never fails its caller, and expects their fallbacks. */
static void expect_fallbacks(notes_advisor advisor, const char *text) {
  uint32_t number;
  outcome call = {0};
  OK(notes_advisor_hear(advisor, ropeway_str(text), NULL));
  OK(notes_advisor_score(advisor, ropeway_str(text), &number, NULL));
  OK(notes_advisor_nickname(advisor, ropeway_str(text), done_with_string, &call, &call.job, NULL));
  CHECK(number == 7 && finish(&call) == ROPEWAY_OK && strcmp(call.message, "nobody") == 0);
}

static void s5_rusts_failure_is_an_event_and_c_gets_the_value(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_advisor advisor;
  OK(notes_rust_advisor(it.scope, &advisor, NULL));
  expect_fallbacks(advisor, "fail");
  CHECK(strcmp(all_notes(), "hear failed;score failed;nickname failed;") == 0);
  FAILS(notes_advisor_score(advisor, TAG, NULL, &error), ROPEWAY_INVALID, "NULL");
  close_sdk(it);
}

static void s5_a_call_on_a_closed_handle_does_nothing(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_advisor advisor;
  OK(notes_rust_advisor(it.scope, &advisor, NULL));
  OK(notes_advisor_close(advisor));
  expect_fallbacks(advisor, "al");
  outcome call = {0};
  OK(notes_consult_closed(it.scope, notes_advisor_of(&quiet, NULL), done_with_string, &call,
                          &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && strcmp(call.message, "7, nobody, false") == 0);
  CHECK(strcmp(all_notes(), "c closed;") == 0);
  close_sdk(it);
}

const test advisor_tests[] = {
    TEST(s5_rusts_bodies_run_for_the_functions_that_are_null),
    TEST(s5_cs_failure_is_an_event_and_rust_gets_the_value),
    TEST(s5_rusts_failure_is_an_event_and_c_gets_the_value),
    TEST(s5_a_call_on_a_closed_handle_does_nothing),
    {0},
};
