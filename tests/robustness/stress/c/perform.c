/* C as the caller in a soak. The library's `Action` says what each step does. */
#include "harness.h"

bool is_from_closing(ropeway_status status) {
  return status == ROPEWAY_CLOSED || status == ROPEWAY_CANCELLED;
}

/* Checks a status against the fate, and lets through one that a close may have caused. */
static ropeway_status as_fated(stress_fate fate, ropeway_status status) {
  if (is_from_closing(status)) return status;
  bool is_panic = fate == STRESS_FATE_CRASH && status == ROPEWAY_PANIC;
  CHECK(fate == STRESS_FATE_SUCCEED ? status == ROPEWAY_OK : status == ROPEWAY_FAILED || is_panic);
  return ROPEWAY_OK;
}

ropeway_status try_out(stress_token token, uint32_t number) {
  uint32_t sum;
  TRY(stress_token_ping(token, number, STRESS_FATE_SUCCEED, &sum, NULL));
  CHECK(sum == number + 1);
  return ROPEWAY_OK;
}

bool race(outcome *call, bool cancel, uint32_t micros) {
  if (cancel) {
    pause_for(micros);
    OK(ropeway_job_cancel(call->job));
  }
  return finish(call) == ROPEWAY_CANCELLED && cancel;
}

static ropeway_status echo(stress_peer peer, uint32_t size) {
  uint8_t *bytes = malloc(size + 1);
  ropeway_bytes back = {0};
  CHECK(bytes);
  memset(bytes, (int)size, size);
  ropeway_status status = stress_peer_echo(peer, (ropeway_bytes){bytes, size}, &back, NULL);
  CHECK(status || (back.length == size && !memcmp(back.data, bytes, size)));
  ropeway_bytes_free(&back);
  free(bytes);
  return status;
}

static ropeway_status collect(stress_peer peer, const stress_step *step) {
  stress_flow_of_u32 flow;
  stress_flow_of_u32_reader reader;
  ropeway_status status;
  uint32_t item, expected = 0;
  TRY(stress_peer_numbers(peer, step->number, step->fate, &flow, NULL));
  TRY(stress_flow_of_u32_read(flow, &reader, NULL));
  while (!(status = stress_flow_of_u32_next(reader, ROPEWAY_FOREVER, &item, NULL))) {
    CHECK(item == expected++);
    if (step->flag && expected % 100 == 0) pause_for(step->micros);
  }
  OK(stress_flow_of_u32_reader_close(reader));
  TRY(as_fated(step->fate, status == ROPEWAY_DONE ? ROPEWAY_OK : status));
  CHECK(expected == step->number);
  return ROPEWAY_OK;
}

static void got_token(void *call, const stress_token *token) {
  ropeway_status status = try_out(*token, 1);
  CHECK(((outcome *)call)->calls == 0 && (!status || status == ROPEWAY_CLOSED));
}

static ropeway_status vanish(stress_peer peer, const stress_step *step) {
  stress_flow_of_token flow;
  outcome call = {0};
  TRY(stress_peer_tokens(peer, &flow, NULL));
  TRY(stress_flow_of_token_subscribe(flow, got_token, done, &call, &call.job, NULL));
  OK(ropeway_job_request(call.job, step->number % 8));
  CHECK(race(&call, true, step->micros));
  return ROPEWAY_OK;
}

static ropeway_status watch(stress_peer peer) {
  stress_state_flow_of_u32 flow;
  stress_state_flow_of_u32_reader reader;
  uint32_t raised = 0, level;
  TRY(stress_peer_level(peer, &flow, NULL));
  TRY(stress_state_flow_of_u32_read(flow, &reader, NULL));
  ropeway_status status = stress_peer_raise_level(peer, &raised, NULL);
  for (int64_t last = -1; !status && last < raised; last = level) {
    level = UINT32_MAX;
    status = stress_state_flow_of_u32_next(reader, ROPEWAY_FOREVER, &level, NULL);
    CHECK(level > last);
  }
  OK(stress_state_flow_of_u32_reader_close(reader));
  return status;
}

ropeway_status perform(const station *at, const stress_step *step) {
  stress_peer peer = at->peer;
  outcome call = {0};
  uint32_t sum = step->number + 1;
  if (step->is_reversed) {
    OK(stress_rig_exercise(at->rig, c_peer(), step, done, &call, &call.job, NULL));
    return race(&call, step->is_abandoned, step->micros) ? ROPEWAY_OK : call.status;
  }
  switch (step->action) {
    case STRESS_ACTION_ECHO:
      return echo(peer, step->number);
    case STRESS_ACTION_LEND:
      call.status =
          stress_peer_lend(peer, new_token(NULL, NULL), step->number, step->fate, &sum, NULL);
      CHECK(sum == step->number + 1);
      return as_fated(step->fate, call.status);
    case STRESS_ACTION_KEEP:
      return (step->flag ? stress_peer_keep_scoped : stress_peer_keep_escaping)(
          peer, new_token(NULL, NULL), NULL);
    case STRESS_ACTION_MAKE:
      TRY(stress_peer_make(peer, &call.token, NULL));
      TRY(try_out(call.token, step->number));
      return step->flag ? stress_token_close(call.token) : ROPEWAY_OK;
    case STRESS_ACTION_RACE:
    case STRESS_ACTION_BLOCK:
      OK(stress_peer_make_later(peer, new_token(NULL, NULL), step->fate, done_with_token, &call,
                                &call.job, NULL));
      if (race(&call, step->flag && step->action == STRESS_ACTION_RACE, step->micros))
        return ROPEWAY_OK;
      TRY(as_fated(step->fate, call.status));
      return call.status ? ROPEWAY_OK : try_out(call.token, step->number);
    case STRESS_ACTION_HANG:
      OK(stress_peer_hang(peer, done, &call, &call.job, NULL));
      if (race(&call, true, step->micros)) return ROPEWAY_OK;
      CHECK(call.status == ROPEWAY_CLOSED);
      return call.status;
    case STRESS_ACTION_COLLECT:
      return collect(peer, step);
    case STRESS_ACTION_VANISH:
      return vanish(peer, step);
    case STRESS_ACTION_WATCH:
      return watch(peer);
    default:
      return perform_with_beads(at, step);
  }
}
