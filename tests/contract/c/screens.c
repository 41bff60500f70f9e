/* `main` services, which are called from their endpoint's queue. */
#include "sdk.h"

#define QUEUE_BOUND 65536
#define SENDERS 4

/* An event loop on the test's own thread, and a screen that watches a ticker. */
static struct {
  sdk sdk;
  ropeway_queue queue;
  struct pollfd ready;
  pthread_t thread;
  ropeway_scope scope;
  notes_ticker ticker;
  uint32_t shown;
  void (*on_line)(uint32_t line);
} ui;

static void check_thread(void) { CHECK(pthread_equal(pthread_self(), ui.thread)); }

static ropeway_status show(void *user_data, uint32_t line, ropeway_call call) {
  (void)user_data, (void)call;
  check_thread();
  ui.on_line(line);
  ui.shown++;
  return ROPEWAY_OK;
}

static ropeway_status offer(void *user_data, notes_token token, ropeway_call call) {
  (void)user_data, (void)token, (void)call;
  note("c", "offered");
  return ROPEWAY_FAILED;
}

static ropeway_status ask(void *user_data, ropeway_string question, ropeway_call call) {
  (void)user_data;
  check_thread();
  note("asked", question.data);
  return notes_screen_ask_return(call, ropeway_str("yes"));
}

static void on_close(void *user_data) {
  (void)user_data;
  note("c", "closed");
}

static const notes_screen_methods screen = {
    .on_close = on_close, .show = show, .offer = offer, .ask = ask};

static void in_order(uint32_t line) { CHECK(line == ui.shown); }

static void open_ui(void (*on_line)(uint32_t line)) {
  ui.thread = pthread_self();
  ui.on_line = on_line;
  ui.ready.events = POLLIN;
  OK(ropeway_queue_open(&ui.queue, &ui.ready.fd, NULL));
  ui.sdk = open_queued_sdk(ui.queue);
  notes_ticker on_screen;
  OK(notes_ticker_new(ui.sdk.scope, &ui.ticker, NULL));
  OK(ropeway_scope_child(ui.sdk.scope, &ui.scope, NULL));
  OK(notes_ticker_alias(ui.ticker, ui.scope, &on_screen, NULL));
  OK(notes_ticker_watch(on_screen, notes_screen_of(&screen, NULL), NULL));
}

static void turn(void) {
  CHECK(poll(&ui.ready, 1, PATIENCE_MS) == 1);
  OK(ropeway_queue_dispatch(ui.queue));
}

static void settle(void) {
  while (poll(&ui.ready, 1, 0) == 1) OK(ropeway_queue_dispatch(ui.queue));
}

static void close_ui(void) {
  close_sdk(ui.sdk);
  OK(ropeway_queue_close(ui.queue));
  CHECK(ours("c closed") == 1);
}

static void s6_calls_wait_for_the_queues_thread_and_keep_their_order(app *unused) {
  (void)unused;
  open_ui(in_order);
  OK(notes_ticker_send(ui.ticker, 0, 1000, NULL));
  CHECK(ui.shown == 0);
  settle();
  CHECK(ui.shown == 1000);
  close_ui();
}

#define EACH (QUEUE_BOUND / 2)
static uint32_t sent_by[SENDERS];

static void in_each_senders_order(uint32_t line) { CHECK(line % EACH == sent_by[line / EACH]++); }

static void *send_lines(void *count) {
  OK(notes_ticker_send(ui.ticker, (uint32_t)((uint32_t *)count - sent_by) * EACH, EACH, NULL));
  return NULL;
}

static void s6_a_flood_from_many_threads_loses_nothing(app *unused) {
  (void)unused;
  open_ui(in_each_senders_order);
  pthread_t senders[SENDERS];
  for (int i = 0; i < SENDERS; i++) {
    CHECK(pthread_create(&senders[i], NULL, send_lines, &sent_by[i]) == 0);
  }
  while (ui.shown < SENDERS * EACH) turn();
  for (int i = 0; i < SENDERS; i++) CHECK(pthread_join(senders[i], NULL) == 0);
  close_ui();
}

static void s6_a_queue_that_stands_still_is_bounded(app *unused) {
  (void)unused;
  open_ui(in_order);
  OK(notes_ticker_send(ui.ticker, 0, QUEUE_BOUND + 3, NULL));
  CHECK(ours("show failed") == 3);
  OK(ropeway_queue_dispatch(ui.queue));
  /* One turn leaves most of it for later. */
  CHECK(ui.shown > 0 && ui.shown < QUEUE_BOUND);
  settle();
  CHECK(ui.shown == QUEUE_BOUND);
  close_ui();
}

static ropeway_status draw(void *user_data, ropeway_bytes pixels, ropeway_call call) {
  CHECK(pixels.length == 1 << 20);
  return show(user_data, ui.shown, call);
}

static void s6_it_is_bounded_in_bytes_too(app *unused) {
  (void)unused;
  static const notes_canvas_methods canvas = {.draw = draw};
  open_ui(in_order);
  OK(notes_paint(ui.sdk.scope, 70, notes_canvas_of(&canvas, NULL), NULL));
  settle();
  CHECK(ui.shown == 64 && ours("draw failed") == 6);
  close_ui();
}

static void noted(uint32_t line) { note("line", line == 1 ? "1" : "2"); }

static void s6_an_async_call_and_a_default_body_keep_their_places(app *unused) {
  (void)unused;
  open_ui(noted);
  outcome call = {0};
  OK(notes_ticker_ask(ui.ticker, ropeway_str("sure"), done_with_string, &call, NULL, NULL));
  while (call.calls == 0 || ui.shown < 3) turn();
  CHECK(strcmp(all_notes(), "line 1;line 1;asked sure;line 2;") == 0);
  CHECK(call.status == ROPEWAY_OK && strcmp(call.message, "yes") == 0);
  close_ui();
}

static void closing_at_three(uint32_t line) {
  if (line == 3) OK(ropeway_scope_close(ui.scope));
}

static void s6_none_arrives_after_its_scope_has_closed(app *unused) {
  (void)unused;
  open_ui(closing_at_three);
  notes_token token;
  uint32_t audience;
  outcome call = {0};
  OK(notes_ticker_send(ui.ticker, 1, 100, NULL));
  OK(notes_token_new(ui.sdk.scope, ropeway_str("ticket"), &token, NULL));
  OK(notes_ticker_offer(ui.ticker, token, NULL));
  OK(notes_token_close(token));
  OK(notes_ticker_ask(ui.ticker, ropeway_str("late"), done_with_string, &call, NULL, NULL));
  CHECK(rust_noted("ticket dropped") == 0);
  while (call.calls == 0) turn();
  OK(notes_ticker_send(ui.ticker, 1, 100, NULL));
  settle();
  await_ours("c closed", 1);
  CHECK(ui.shown == 3 && call.status != ROPEWAY_OK && strcmp(all_notes(), "c closed;") == 0);
  OK(notes_ticker_audience(ui.ticker, &audience, NULL));
  CHECK(audience == 0 && rust_noted("ticket dropped") == 1);
  close_ui();
}

static void s6_a_scope_with_waiting_calls_closes_with_no_dispatch(app *unused) {
  (void)unused;
  open_ui(in_order);
  OK(notes_ticker_send(ui.ticker, 0, 10, NULL));
  OK(ropeway_scope_close_wait(ui.scope, NULL));
  CHECK(ours("c closed") == 1);
  settle();
  CHECK(ui.shown == 0);
  close_ui();
}

static ropeway_status advanced(void *user_data, uint32_t steps, ropeway_call call) {
  CHECK(ours("c closed") == 0);
  return show(user_data, steps - 1, call);
}

static const notes_progress_methods progress = {.on_close = on_close, .advanced = advanced};

static void s6_a_lent_listener_hears_what_was_queued_and_then_closes(app *unused) {
  (void)unused;
  open_ui(in_order);
  OK(notes_work(ui.sdk.scope, 5, notes_progress_of(&progress, NULL), NULL));
  settle();
  CHECK(ui.shown == 5 && ours("c closed") == 1);
  close_sdk(ui.sdk);
  OK(ropeway_queue_close(ui.queue));
}

static void s6_a_queued_call_that_fails_is_an_event(app *unused) {
  (void)unused;
  open_ui(in_order);
  notes_token token;
  OK(notes_token_new(ui.sdk.scope, TAG, &token, NULL));
  OK(notes_ticker_offer(ui.ticker, token, NULL));
  settle();
  CHECK(strcmp(all_notes(), "c offered;offer failed;") == 0);
  close_ui();
}

static void s6_closing_the_queue_makes_the_waiting_calls_and_fails_later_ones(app *unused) {
  (void)unused;
  open_ui(in_order);
  OK(notes_ticker_send(ui.ticker, 0, 5000, NULL));
  OK(ropeway_queue_close(ui.queue));
  CHECK(ui.shown == 5000);
  OK(notes_ticker_send(ui.ticker, 0, 2, NULL));
  await_ours("show failed", 2);
  FAILS(notes_work(ui.sdk.scope, 1, notes_progress_of(&progress, NULL), &error), ROPEWAY_INVALID,
        "queue is closed");
  close_sdk(ui.sdk);
  CHECK(ui.shown == 5000 && ours("c closed") == 2);
}

static void s6_an_endpoint_with_no_queue_refuses_a_main_service(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  FAILS(notes_work(it.scope, 1, notes_progress_of(&progress, NULL), &error), ROPEWAY_INVALID,
        "`Progress` is a `main` service, and this endpoint has no queue");
  CHECK(ours("c closed") == 1);
  close_sdk(it);
}

const test screen_tests[] = {
    TEST(s6_calls_wait_for_the_queues_thread_and_keep_their_order),
    TEST(s6_a_flood_from_many_threads_loses_nothing),
    TEST(s6_a_queue_that_stands_still_is_bounded),
    TEST(s6_it_is_bounded_in_bytes_too),
    TEST(s6_an_async_call_and_a_default_body_keep_their_places),
    TEST(s6_none_arrives_after_its_scope_has_closed),
    TEST(s6_a_scope_with_waiting_calls_closes_with_no_dispatch),
    TEST(s6_a_lent_listener_hears_what_was_queued_and_then_closes),
    TEST(s6_a_queued_call_that_fails_is_an_event),
    TEST(s6_closing_the_queue_makes_the_waiting_calls_and_fails_later_ones),
    TEST(s6_an_endpoint_with_no_queue_refuses_a_main_service),
    {0},
};
