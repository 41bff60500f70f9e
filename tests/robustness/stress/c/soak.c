/* The soak's threads, and what they share. */
#include "harness.h"

static station control;
static ropeway_endpoint lasting;
static stress_peer root_peer;
/* They are still open when the objects are counted. */
static ropeway_scope lasting_scope, shared_scope;
static stress_strain strain;
static study studied;

/* Each count goes up before what it counts is closed. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static station stations[4];
static stress_token shared;
static stress_bead shared_bead;
static atomic_uint replacements[4], shares, swaps;

static station open_at(size_t index) {
  return index < 2 ? station_at(lasting) : open_station(NULL);
}

static void close_at(size_t index, station old, bool wait) {
  if (index < 2) {
    OK(wait ? ropeway_scope_close_wait(old.scope, NULL) : ropeway_scope_close(old.scope));
  } else {
    OK(wait ? ropeway_endpoint_close_wait(old.endpoint, NULL)
            : ropeway_endpoint_close(old.endpoint));
  }
}

/* A token's function has no data, so it takes the latest step's. */
static atomic_uint doze_micros;

static void doze(uint32_t number) {
  (void)number;
  pause_for(20L * doze_micros);
}

static void linger(uint32_t bytes) {
  stress_flow_of_u32 flow;
  stress_flow_of_u32_reader reader;
  uint32_t item;
  OK(stress_strain_history(strain, bytes, &flow, NULL));
  OK(stress_flow_of_u32_read(flow, &reader, NULL));
  OK(stress_flow_of_u32_next(reader, ROPEWAY_FOREVER, &item, NULL));
  OK(stress_flow_of_u32_reader_close(reader));
  OK(stress_flow_of_u32_close(flow));
}

static void take(const stress_step *step) {
  size_t index = step->station;
  stress_token made;
  stress_bead fresh = {0};
  station opened;
  bool is_sharing = step->action == STRESS_ACTION_SHARE || step->action == STRESS_ACTION_FORGET;
  if (is_sharing) OK(stress_peer_make(root_peer, &made, NULL));
  if (step->action == STRESS_ACTION_REPLACE) opened = open_at(index);
  if (step->action == STRESS_ACTION_SWAP) fresh = new_bead(shared_scope, 1);

  pthread_mutex_lock(&lock);
  station at = stations[index];
  stress_token token = shared;
  stress_bead bead = shared_bead;
  unsigned replaced = replacements[index], shared_before = shares, swapped = swaps;
  if (step->action == STRESS_ACTION_SWAP) shared_bead = fresh, swaps++;
  if (is_sharing) shared = made, shares++;
  if (step->action == STRESS_ACTION_REPLACE) stations[index] = opened, replacements[index]++;
  pthread_mutex_unlock(&lock);

  ropeway_status status = ROPEWAY_OK;
  if (is_sharing) {
    OK(stress_token_close(token));
  } else if (step->action == STRESS_ACTION_REPLACE) {
    close_at(index, at, step->flag);
  } else if (step->action == STRESS_ACTION_PING) {
    for (uint32_t i = 0; !status && i < step->number % 64; i++) status = try_out(token, i);
    CHECK(!status || (status == ROPEWAY_CLOSED && shares != shared_before));
  } else if (step->action == STRESS_ACTION_BORROW) {
    status = borrow(at.scope, bead);
    bool was_closing = swaps != swapped || replacements[index] != replaced;
    CHECK(!status || (status == ROPEWAY_CLOSED && was_closing));
  } else if (step->action == STRESS_ACTION_SWAP) {
    OK(stress_bead_close(bead));
  } else if (step->action == STRESS_ACTION_RELEASE) {
    release(lasting_scope, step);
  } else if (step->action == STRESS_ACTION_LITTER) {
    litter(step->flag ? shared_scope : lasting_scope, step);
  } else if (step->action == STRESS_ACTION_POST && step->flag) {
    OK(stress_strain_study(strain, NULL));
  } else if (step->action == STRESS_ACTION_POST) {
    study_step(&studied);
  } else if (step->action == STRESS_ACTION_DOZE) {
    doze_micros = step->micros;
    OK(stress_strain_besiege(strain, new_token(NULL, doze), 1, NULL));
  } else if (step->action == STRESS_ACTION_LINGER) {
    linger(100 * step->number);
  } else {
    status = perform(&at, step);
    if (status && !(is_from_closing(status) && replacements[index] != replaced)) {
      fprintf(stderr, "action %d, reversed %d: status %d\n", step->action, step->is_reversed,
              status);
      CHECK(!"nothing was closing");
    }
  }
}

static void *work(void *index) {
  for (;;) {
    stress_optional_step step;
    OK(stress_rig_next(control.rig, (uint32_t)(uintptr_t)index, &step, NULL));
    if (!step.present) return NULL;
    take(&step.value);
  }
}

void soak(uint64_t seed, uint32_t seconds) {
  control = open_station(NULL);
  station first = open_station(NULL);
  lasting = first.endpoint, root_peer = first.peer;
  OK(stress_peer_make(root_peer, &shared, NULL));
  OK(ropeway_endpoint_scope(lasting, &lasting_scope, NULL));
  OK(stress_shared_scope(&shared_scope, NULL));
  shared_bead = new_bead(shared_scope, 1);
  bind_c_board(lasting);
  OK(stress_strain_take(lasting_scope, "strain", &strain, NULL));
  studied = begin_study(strain);
  for (size_t i = 0; i < COUNT(stations); i++) stations[i] = open_at(i);

  pthread_t threads[64];
  uint32_t count;
  OK(stress_rig_begin(control.rig, seed, seconds, &count, NULL));
  CHECK(count <= COUNT(threads));
  for (uintptr_t i = 0; i < count; i++) CHECK(!pthread_create(&threads[i], NULL, work, (void *)i));
  for (uint32_t i = 0; i < count; i++) pthread_join(threads[i], NULL);

  OK(stress_peer_keep_scoped(stations[0].peer, new_token(NULL, NULL), NULL));
  for (size_t i = 0; i < COUNT(stations); i++) close_at(i, stations[i], true);
  drop_kept();
  end_study(&studied);
  OK(stress_strain_end_study(strain, NULL));
  OK(stress_strain_close(strain));
  OK(ropeway_scope_close(first.scope));
  OK(stress_bead_close(shared_bead));
  AWAIT(!handles_and_jobs(lasting) && !open_tokens && !hanging && !gauges(&control).tokens &&
        !gauges(&control).objects);
  ropeway_error *error;
  if (stress_rig_conclude(control.rig, handles_and_jobs(lasting), open_tokens + hanging, &error)) {
    wrong(__FILE__, __LINE__, error->message);
  }
}
