/* The soak's steps with objects. The library's `Action` says what each does. */
#include "harness.h"

enum { ROW = 16, POURED = 128 };

static ropeway_status has_number(stress_bead bead, uint32_t expected) {
  uint32_t number;
  TRY(stress_bead_number(bead, &number, NULL));
  CHECK(number == expected);
  return ROPEWAY_OK;
}

/* Checks how the making of the bead `number` ended, and lets through what a close may cause. */
static ropeway_status as_fated(stress_fate fate, uint32_t number, const ropeway_error *error) {
  if (error && is_from_closing(error->status)) return error->status;
  CHECK(fate == STRESS_FATE_SUCCEED ? !error : error && strstr(error->message, "as asked"));
  if (!error) return ROPEWAY_OK;
  CHECK(error->status == (fate == STRESS_FATE_FAIL ? ROPEWAY_DECLARED : ROPEWAY_PANIC));
  return fate == STRESS_FATE_FAIL ? has_number(stress_snapped_of(error)->bead, number) : ROPEWAY_OK;
}

stress_bead new_bead(ropeway_scope lasting, uint32_t number) {
  stress_bead bead;
  OK(stress_bead_new(lasting, number, STRESS_FATE_SUCCEED, &bead, NULL));
  return bead;
}

static ropeway_status check_row(ropeway_scope scope, stress_list_of_bead row, uint32_t first) {
  uint32_t total, expected = 0;
  for (uint32_t i = 0; i < row.count; i++) {
    TRY(has_number(row.items[i], first + i));
    expected += first + i;
  }
  TRY(stress_total(scope, row, &total, NULL));
  CHECK(total == expected);
  return ROPEWAY_OK;
}

static ropeway_status build(ropeway_scope scope, const stress_step *step) {
  stress_bead bead, sum;
  stress_list_of_bead row;
  ropeway_error *error = NULL;
  stress_bead_new(scope, step->number, step->fate, &bead, &error);
  ropeway_status status = as_fated(step->fate, step->number, error);
  ropeway_error_free(error);
  if (status || step->fate != STRESS_FATE_SUCCEED) return status;

  TRY(stress_bead_plus(bead, bead, &sum, NULL));
  if (step->flag) OK(stress_bead_close(bead));
  TRY(stress_bead_row(sum, step->number % ROW, &row, NULL));
  CHECK(row.count == step->number % ROW);
  status = check_row(scope, row, 2 * step->number);
  stress_list_of_bead_free(&row);
  return status;
}

typedef struct adding {
  outcome call;
  const stress_step *step;
  ropeway_status verdict;
} adding;

static void added(void *data, const stress_bead *sum, const ropeway_error *error) {
  adding *it = data;
  it->verdict = as_fated(it->step->fate, 2 * it->step->number, error);
  if (sum) it->verdict = has_number(*sum, 2 * it->step->number);
  done(&it->call, error);
}

static ropeway_status add(stress_bead bead, const stress_step *step) {
  adding it = {.step = step};
  OK(stress_bead_plus_later(bead, bead, step->fate, added, &it, &it.call.job, NULL));
  return race(&it.call, step->flag, step->micros) ? ROPEWAY_OK : it.verdict;
}

static ropeway_status stall(stress_bead bead, const stress_step *step) {
  outcome call = {0};
  OK(stress_bead_hang(bead, done, &call, &call.job, NULL));
  if (race(&call, true, step->micros)) return ROPEWAY_OK;
  CHECK(call.status == ROPEWAY_CLOSED);
  return call.status;
}

static ropeway_status pour(stress_bead bead, const stress_step *step) {
  stress_flow_of_bead_or_snapped flow;
  stress_flow_of_bead_or_snapped_reader reader;
  uint32_t next = step->number, end = next + step->number % POURED;
  TRY(stress_bead_pour(bead, end - next, step->fate, &flow, NULL));
  TRY(stress_flow_of_bead_or_snapped_read(flow, &reader, NULL));
  ropeway_status status;
  do {
    stress_bead item;
    ropeway_error *error = NULL;
    status = stress_flow_of_bead_or_snapped_next(reader, ROPEWAY_FOREVER, &item, &error);
    if (status) {
      status = as_fated(step->fate, end, status == ROPEWAY_DONE ? NULL : error);
      CHECK(status || next == end);
      ropeway_error_free(error);
      break;
    }
    status = has_number(item, next++);
    if (step->flag) OK(stress_bead_close(item));
  } while (!status && !step->is_abandoned);
  OK(stress_flow_of_bead_or_snapped_reader_close(reader));
  return status;
}

static ropeway_status relay(stress_peer peer, stress_bead bead, uint32_t number) {
  stress_bead back;
  TRY(stress_peer_relay(peer, bead, number, &back, NULL));
  CHECK(ropeway_same(bead.ref, back.ref));
  return has_number(back, number);
}

ropeway_status perform_with_beads(const station *at, const stress_step *step) {
  if (step->action == STRESS_ACTION_BUILD) return build(at->scope, step);
  stress_bead bead;
  TRY(stress_bead_new(at->scope, step->number, STRESS_FATE_SUCCEED, &bead, NULL));
  switch (step->action) {
    case STRESS_ACTION_RELAY:
      return relay(at->peer, bead, step->number);
    case STRESS_ACTION_ADD:
      return add(bead, step);
    case STRESS_ACTION_STALL:
      return stall(bead, step);
    case STRESS_ACTION_POUR:
      return pour(bead, step);
    default:
      wrong(__FILE__, __LINE__, "no station takes this step");
  }
}

ropeway_status borrow(ropeway_scope scope, stress_bead shared) {
  stress_bead twice[] = {shared, shared};
  uint32_t total;
  TRY(has_number(shared, 1));
  TRY(stress_total(scope, (stress_list_of_bead){twice, COUNT(twice)}, &total, NULL));
  CHECK(total == 2);
  return ROPEWAY_OK;
}

static bool is_held(stress_shadow shadow) {
  bool answer;
  OK(stress_shadow_is_held(shadow, &answer, NULL));
  return answer;
}

void release(ropeway_scope lasting, const stress_step *step) {
  stress_bead bead = new_bead(lasting, step->number), alias;
  stress_shadow shadow;
  ropeway_scope screen;
  OK(stress_bead_shadow(bead, &shadow, NULL));
  OK(ropeway_scope_child(lasting, &screen, NULL));
  OK(stress_bead_alias(bead, screen, &alias, NULL));
  OK(stress_bead_close(bead));
  CHECK(has_number(bead, step->number) == ROPEWAY_CLOSED && is_held(shadow));
  OK(has_number(alias, step->number));
  OK(step->flag ? stress_bead_close(alias) : ropeway_scope_close(screen));
  CHECK(!is_held(shadow) && has_number(alias, step->number) == ROPEWAY_CLOSED);
  OK(ropeway_scope_close(screen));
  OK(stress_shadow_close(shadow));
}

void litter(ropeway_scope lasting, const stress_step *step) {
  stress_bead bead = new_bead(lasting, step->number);
  stress_list_of_bead row;
  OK(stress_bead_row(bead, step->number % ROW, &row, NULL));
  OK(check_row(lasting, row, step->number));
  for (size_t i = 0; i < row.count; i++) OK(stress_bead_close(row.items[i]));
  stress_list_of_bead_free(&row);
  OK(stress_bead_close(bead));
}
