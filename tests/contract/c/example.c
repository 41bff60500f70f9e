/* The docs' examples. */
#include "harness.h"
#include "prices.h"

static ropeway_status price_changed(void *user_data, const prices_quote *quote, ropeway_call call) {
  (void)call;
  *(int64_t *)user_data = quote->cents;
  return ROPEWAY_OK;
}

static const prices_price_listener_methods listener = {.price_changed = price_changed};

static void quoted(void *user_data, const prices_quote *quote, const ropeway_error *error) {
  *(int64_t *)user_data = error ? -1 : quote->cents;
}

static void a_program_uses_the_prices(app *it) {
  (void)it;
  ropeway_queue queue;
  struct pollfd ready = {.events = POLLIN};
  ropeway_endpoint endpoint;
  if (ropeway_queue_open(&queue, &ready.fd, NULL) != ROPEWAY_OK) abort();
  if (prices_open(&(ropeway_options){.queue = queue}, &endpoint, NULL) != ROPEWAY_OK) abort();

  ropeway_scope scope;
  prices_price_service prices;
  int64_t cents = 0;
  ropeway_endpoint_scope(endpoint, &scope, NULL);
  prices_price_service_take(scope, "prices", &prices, NULL);
  prices_price_service_replay(prices, ropeway_str("ACME"),
                              prices_price_listener_of(&listener, &cents), NULL);
  CHECK(cents == 100);

  cents = 0;
  prices_price_service_quote(prices, ropeway_str("ACME"), quoted, &cents, NULL, NULL);
  while (cents == 0 && poll(&ready, 1, -1) > 0) ropeway_queue_dispatch(queue);
  CHECK(cents == 100);
  ropeway_endpoint_close(endpoint);
  ropeway_queue_close(queue);
}

const test example_tests[] = {
    TEST(a_program_uses_the_prices),
    {NULL, NULL},
};
