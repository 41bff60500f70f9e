/* C's peer and tokens. */
#include "harness.h"

atomic_long open_tokens, hanging;

typedef struct token {
  stress_token next;
  void (*on_ping)(uint32_t number);
  /* Its hook frees it, so this is a net for when no memory checker is watching. */
  uint32_t seal;
} token;

#define SEAL 0x5ea1ed

static ropeway_status meet(stress_fate fate, ropeway_call call) {
  return fate == STRESS_FATE_SUCCEED ? ROPEWAY_OK : ropeway_call_fail(call, "failed as asked");
}

/* Answers a call with the error of another. */
static ropeway_status pass_on(ropeway_call call, ropeway_error *error) {
  ropeway_status status = ropeway_call_fail_with(call, error);
  ropeway_error_free(error);
  return status;
}

static ropeway_status ping(void *data, uint32_t number, stress_fate fate, ropeway_call call) {
  token *self = data;
  CHECK(self->seal == SEAL);
  if (fate != STRESS_FATE_SUCCEED) return meet(fate, call);
  if (self->on_ping) self->on_ping(number);
  return stress_token_ping_return(call, number + 1);
}

static void close_token(void *data) {
  volatile token *self = data;
  CHECK(self->seal == SEAL);
  self->seal = 0;
  stress_token_close(((token *)data)->next);
  free(data);
  open_tokens--;
}

stress_token new_token(const stress_token *next, void (*on_ping)(uint32_t number)) {
  static const stress_token_methods methods = {.on_close = close_token, .ping = ping};
  token *made = malloc(sizeof *made);
  CHECK(made);
  *made = (token){.on_ping = on_ping, .seal = SEAL};
  if (next) made->next = *next;
  open_tokens++;
  return stress_token_of(&methods, made);
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static stress_token kept;
static stress_state_flow_of_u32 state;
static uint32_t height;

static ropeway_status echo(void *data, ropeway_bytes bytes, ropeway_call call) {
  (void)data;
  return stress_peer_echo_return(call, bytes);
}

static ropeway_status lend(void *data, stress_token lent, uint32_t number, stress_fate fate,
                           ropeway_call call) {
  (void)data;
  ropeway_error *error;
  if (stress_token_ping(lent, number, fate, &number, &error)) return pass_on(call, error);
  return stress_peer_lend_return(call, number);
}

static ropeway_status keep(void *data, stress_token next, ropeway_call call) {
  (void)data, (void)call;
  pthread_mutex_lock(&lock);
  stress_token old = kept;
  kept = next;
  pthread_mutex_unlock(&lock);
  stress_token_close(old);
  return ROPEWAY_OK;
}

void drop_kept(void) { stress_token_close(kept); }

static ropeway_status make(void *data, ropeway_call call) {
  (void)data;
  return stress_peer_make_return(call, new_token(NULL, NULL));
}

typedef struct errand {
  stress_token lent;
  stress_fate fate;
  ropeway_call call;
} errand;

static void *run_errand(void *data) {
  errand work = *(errand *)data;
  ropeway_error *error;
  uint32_t sum;
  free(data);
  if (stress_token_ping(work.lent, 0, work.fate, &sum, &error)) {
    pass_on(work.call, error);
  } else {
    stress_peer_make_later_return(work.call, new_token(NULL, NULL));
  }
  return NULL;
}

static ropeway_status make_later(void *data, stress_token lent, stress_fate fate,
                                 ropeway_call call) {
  (void)data;
  pthread_t thread;
  errand *work = malloc(sizeof *work);
  CHECK(work);
  *work = (errand){lent, fate, call};
  CHECK(!pthread_create(&thread, NULL, run_errand, work) && !pthread_detach(thread));
  return ROPEWAY_OK;
}

static ropeway_status hang(void *data, ropeway_call call) {
  (void)data, (void)call;
  hanging++;
  return ROPEWAY_OK;
}

/* Only a call of `hang` takes this answer. */
static void cancelled(void *data, ropeway_call call) {
  (void)data;
  if (stress_peer_hang_return(call) == ROPEWAY_OK) hanging--;
}

static ropeway_status count_up(void *data, ropeway_call call) {
  const stress_step *order = data;
  for (uint32_t i = 0; i < order->number; i++) TRY(stress_flow_of_u32_emit(call, i));
  return meet(order->fate, call);
}

static ropeway_status numbers(void *data, uint32_t count, stress_fate fate, ropeway_call call) {
  (void)data;
  static const ropeway_producer producer = {.on_close = free, .produce = count_up};
  stress_step *order = malloc(sizeof *order);
  CHECK(order);
  *order = (stress_step){.number = count, .fate = fate};
  return stress_peer_numbers_return(call, stress_flow_of_u32_of(&producer, order));
}

static ropeway_status make_for_ever(void *data, ropeway_call call) {
  (void)data;
  for (;;) TRY(stress_flow_of_token_emit(call, new_token(NULL, NULL)));
}

static ropeway_status tokens(void *data, ropeway_call call) {
  static const ropeway_producer producer = {.produce = make_for_ever};
  return stress_peer_tokens_return(call, stress_flow_of_token_of(&producer, data));
}

static ropeway_status level(void *data, ropeway_call call) {
  (void)data;
  return stress_peer_level_return(call, state);
}

static ropeway_status raise_level(void *data, ropeway_call call) {
  (void)data;
  pthread_mutex_lock(&lock);
  uint32_t raised = ++height;
  OK(stress_state_flow_of_u32_set(state, raised, NULL));
  pthread_mutex_unlock(&lock);
  return stress_peer_raise_level_return(call, raised);
}

static ropeway_status relay(void *data, stress_bead bead, uint32_t number, ropeway_call call) {
  (void)data;
  ropeway_error *error;
  uint32_t found;
  if (stress_bead_number(bead, &found, &error)) return pass_on(call, error);
  CHECK(found == number);
  return stress_peer_relay_return(call, bead);
}

static void make_state(void) { OK(stress_state_flow_of_u32_new(0, &state, NULL)); }

stress_peer c_peer(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  static const stress_peer_methods methods = {.on_cancel = cancelled,
                                              .echo = echo,
                                              .lend = lend,
                                              .keep_scoped = keep,
                                              .keep_escaping = keep,
                                              .make = make,
                                              .make_later = make_later,
                                              .hang = hang,
                                              .numbers = numbers,
                                              .tokens = tokens,
                                              .level = level,
                                              .raise_level = raise_level,
                                              .relay = relay};
  pthread_once(&once, make_state);
  return stress_peer_of(&methods, NULL);
}
