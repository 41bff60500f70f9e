#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "my_ledger_mocks.h"
#include "prices.h"

static void must(ropeway_status status) {
  if (status == ROPEWAY_OK) return;
  fprintf(stderr, "a call failed with status %d\n", (int)status);
  exit(1);
}

static ropeway_status show(void *label, const prices_quote *quote, ropeway_call call) {
  (void)call;
  printf("%s %" PRId64 "\n", (const char *)label, quote->cents);
  return ROPEWAY_OK;
}

static const prices_price_listener_methods shower = {.price_changed = show};

static void quoted(void *user_data, const prices_quote *quote, const ropeway_error *error) {
  (void)user_data;
  if (error) {
    printf("unknown %s\n", prices_price_error_of(error)->as.unknown_symbol.symbol.data);
  } else {
    printf("quoted %" PRId64 "\n", quote->cents);
  }
}

static void ask(prices_price_service prices, const char *symbol) {
  ropeway_job job;
  must(prices_price_service_quote(prices, ropeway_str(symbol), quoted, NULL, &job, NULL));
  must(ropeway_job_wait(job, ROPEWAY_FOREVER));
}

static void keep_books(void) {
  ropeway_endpoint endpoint;
  ropeway_scope scope;
  my_ledger_ledger ledger;
  must(my_ledger_open(NULL, &endpoint, NULL));
  must(ropeway_endpoint_scope(endpoint, &scope, NULL));
  must(my_ledger_ledger_take(scope, "ledger", &ledger, NULL));
  for (int i = 0; i < 3; i++) {
    must(my_ledger_ledger_add(ledger, &(my_ledger_entry){.amount_cents = 1}, NULL));
  }

  my_ledger_flow_of_entry entries;
  my_ledger_flow_of_entry_reader reader;
  my_ledger_entry entry;
  int64_t sum = 0;
  must(my_ledger_ledger_entries(ledger, &entries, NULL));
  must(my_ledger_flow_of_entry_read(entries, &reader, NULL));
  while (my_ledger_flow_of_entry_next(reader, ROPEWAY_FOREVER, &entry, NULL) == ROPEWAY_OK) {
    sum += entry.amount_cents;
    my_ledger_entry_free(&entry);
  }
  printf("entries %" PRId64 "\n", sum);
  ropeway_endpoint_close(endpoint);
}

int main(void) {
  ropeway_endpoint endpoint;
  ropeway_scope screen, app;
  prices_price_service prices;
  must(prices_open(NULL, &endpoint, NULL));
  must(ropeway_endpoint_scope(endpoint, &screen, NULL));
  must(prices_price_service_take(screen, "prices", &prices, NULL));

  prices_quote quote = {.symbol = ropeway_str("ACME"), .cents = 100};
  must(prices_price_service_watch(prices, prices_price_listener_of(&shower, "watched"), NULL));
  must(prices_price_service_audit(prices, prices_price_listener_of(&shower, "audited"), NULL));
  must(prices_price_service_publish(prices, &quote, NULL));
  must(prices_price_service_replay(prices, prices_price_listener_of(&shower, "replayed"), NULL));
  ask(prices, "ACME");

  prices_flow_of_quote history;
  prices_flow_of_quote_reader reader;
  prices_quote past;
  must(prices_price_service_history(prices, ropeway_str("ACME"), &history, NULL));
  must(prices_flow_of_quote_read(history, &reader, NULL));
  while (prices_flow_of_quote_next(reader, ROPEWAY_FOREVER, &past, NULL) == ROPEWAY_OK) {
    printf("history %" PRId64 "\n", past.cents);
    prices_quote_free(&past);
  }
  ask(prices, "NOPE");

  ropeway_scope_close(screen);
  quote.cents = 101;
  must(ropeway_endpoint_scope(endpoint, &app, NULL));
  must(prices_price_service_take(app, "prices", &prices, NULL));
  must(prices_price_service_publish(prices, &quote, NULL));
  keep_books();
  ropeway_endpoint_close(endpoint);
  return 0;
}
