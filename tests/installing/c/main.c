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

static void ask(prices_market market, const char *symbol) {
  ropeway_job job;
  must(prices_market_quote(market, ropeway_str(symbol), quoted, NULL, &job, NULL));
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
  ropeway_scope app;
  prices_market market;
  ropeway_string name, version;
  must(prices_shared_scope(&app, NULL));
  must(prices_market_new(app, ropeway_str("NYSE"), &market, NULL));
  must(prices_market_name(market, &name, NULL));
  must(prices_version(app, &version, NULL));
  printf("%s, version %s\n", name.data, version.data);
  ropeway_string_free(&name);
  ropeway_string_free(&version);

  ropeway_scope screen;
  prices_market on_screen;
  must(ropeway_scope_child(app, &screen, NULL));
  must(prices_market_alias(market, screen, &on_screen, NULL));
  must(prices_market_watch(on_screen, prices_price_listener_of(&shower, "watched"), NULL));
  must(prices_market_audit(on_screen, prices_price_listener_of(&shower, "audited"), NULL));
  must(prices_market_publish(market, &(prices_quote){ropeway_str("ACME"), 100}, NULL));
  must(ropeway_scope_close(screen));
  must(prices_market_publish(market, &(prices_quote){ropeway_str("ACME"), 101}, NULL));
  must(prices_market_replay(market, prices_price_listener_of(&shower, "replayed"), NULL));

  ask(market, "ACME");
  ask(market, "NOPE");

  prices_flow_of_quote history;
  prices_flow_of_quote_reader reader;
  prices_quote past;
  must(prices_market_history(market, ropeway_str("ACME"), &history, NULL));
  must(prices_flow_of_quote_read(history, &reader, NULL));
  while (prices_flow_of_quote_next(reader, ROPEWAY_FOREVER, &past, NULL) == ROPEWAY_OK) {
    printf("history %" PRId64 "\n", past.cents);
    prices_quote_free(&past);
  }

  keep_books();
  must(ropeway_scope_close(app));
  return 0;
}
