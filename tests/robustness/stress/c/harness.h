/* What the C program's files share. */
#ifndef HARNESS_H
#define HARNESS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "stress.h"

#define COUNT(array) (sizeof(array) / sizeof(*(array)))
#define CHECK(condition) ((condition) ? (void)0 : wrong(__FILE__, __LINE__, #condition))
#define OK(call) CHECK((call) == ROPEWAY_OK)
/* Returns the status of a call that fails. */
#define TRY(call)                \
  do {                           \
    ropeway_status tried = call; \
    if (tried) return tried;     \
  } while (0)
/* Waits for a condition, for a time that the watchdog allows. */
#define AWAIT(condition) \
  for (int turn = 0; turn < 15000 && !(condition); turn++) pause_for(2000)

_Noreturn void wrong(const char *file, int line, const char *what);
void pause_for(long micros);
void leave(void);

/* A peer and a rig in a scope. */
typedef struct station {
  ropeway_endpoint endpoint;
  ropeway_scope scope;
  stress_peer peer;
  stress_rig rig;
} station;

station station_at(ropeway_endpoint endpoint);
station open_station(const ropeway_options *options);
stress_gauges gauges(const station *at);
uint64_t handles_and_jobs(ropeway_endpoint endpoint);

extern atomic_long open_tokens, hanging;

/* A token that closes `next` in its hook, and runs `on_ping`. Either may be NULL. */
stress_token new_token(const stress_token *next, void (*on_ping)(uint32_t number));
stress_peer c_peer(void);
void drop_kept(void);

/* Where an async call's ending is put. */
typedef struct outcome {
  ropeway_job job;
  int calls;
  ropeway_status status;
  stress_token token;
  uint32_t number;
} outcome;

void done(void *call, const ropeway_error *error);
void done_with_token(void *call, const stress_token *token, const ropeway_error *error);
/* Waits for the job, and checks that it ended once. */
ropeway_status finish(outcome *call);

/* Waits for a job, which is cancelled first if `cancel`. Says whether the cancel won. */
bool race(outcome *call, bool cancel, uint32_t micros);

bool is_from_closing(ropeway_status status);
ropeway_status try_out(stress_token token, uint32_t number);
/* Takes a step that a close of the station may cut short. */
ropeway_status perform(const station *at, const stress_step *step);
ropeway_status perform_with_beads(const station *at, const stress_step *step);
ropeway_status borrow(ropeway_scope scope, stress_bead shared);

/* These take a scope that stays open. */
stress_bead new_bead(ropeway_scope lasting, uint32_t number);
void release(ropeway_scope lasting, const stress_step *step);
void litter(ropeway_scope lasting, const stress_step *step);

stress_strain strain_of(const station *at);
void bind_c_board(ropeway_endpoint endpoint);

/* A board's state, in a scope that outlasts it. */
typedef struct study {
  stress_board board;
  stress_state_flow_of_notice notices;
} study;

study begin_study(stress_strain strain);
/* Posts, and collects until that has arrived. No read or item is older than one before it. */
void study_step(const study *of);
void end_study(const study *of);

void reading(const station *at), owning(const station *at), equal_values(const station *at),
    emitters(const station *at), identity(const station *at);

typedef struct heavy_trial {
  const char *name;
  void (*run)(const station *at);
} heavy_trial;

/* It ends with a NULL name. */
extern const heavy_trial heavy_trials[];

void soak(uint64_t seed, uint32_t seconds);
void vectors(const station *at);
void run_trial(const char *name);

#endif
