#include <time.h>
#include <unistd.h>

#include "harness.h"

#define MIB (1 << 20)
#define MANY 100000

static station home;
static atomic_int begun;

static void note_first(uint32_t number) { begun += number == 0; }

static void note_item(void *data, const uint32_t *item) {
  (void)data;
  note_first(*item);
}

static void never_return(uint32_t number) {
  note_first(number);
  for (;;) pause();
}

static void quit(uint32_t number) {
  (void)number;
  leave();
  exit(7);
}

/* Leaves running a call, a flow, endless callbacks, and a callback that never returns. */
static void get_busy(void) {
  static outcome call, collection;
  stress_flow_of_u32 flow;
  OK(stress_peer_hang(home.peer, done, &call, NULL, NULL));
  OK(stress_peer_numbers(home.peer, UINT32_MAX, STRESS_FATE_SUCCEED, &flow, NULL));
  OK(stress_flow_of_u32_subscribe(flow, note_item, done, &collection, &collection.job, NULL));
  OK(ropeway_job_request(collection.job, UINT64_MAX));
  OK(stress_rig_chatter(home.rig, new_token(NULL, note_first), UINT32_MAX, NULL));
  OK(stress_rig_chatter(home.rig, new_token(NULL, never_return), 1, NULL));
  AWAIT(begun == 3);
  CHECK(begun == 3);
}

static void exit_busy(void) {
  get_busy();
  quit(0);
}

static void exit_in_callback(void) {
  get_busy();
  OK(stress_rig_chatter(home.rig, new_token(NULL, quit), 1, NULL));
  never_return(1);
}

static void cycle(int times) {
  const stress_action actions[] = {STRESS_ACTION_LEND, STRESS_ACTION_KEEP, STRESS_ACTION_RACE,
                                   STRESS_ACTION_COLLECT, STRESS_ACTION_VANISH};
  for (int turn = 0; turn < times; turn++) {
    /* Some have a queue, which is closed first so that nothing need dispatch it. */
    ropeway_options options = {0};
    int descriptor;
    if (turn % 3 == 0) OK(ropeway_queue_open(&options.queue, &descriptor, NULL));
    station at = open_station(&options);
    if (turn % 3 == 0) OK(ropeway_queue_close(options.queue));
    OK(perform(&at, &(stress_step){actions[turn % 5], .is_reversed = turn % 2, .number = 3}));
    OK(ropeway_endpoint_close_wait(at.endpoint, NULL));
  }
}

static bool is_back_to(stress_gauges before, int64_t heap, int64_t resident) {
  stress_gauges now = gauges(&home);
  return now.threads <= before.threads && now.descriptors <= before.descriptors &&
         now.heap < before.heap + heap && now.resident < before.resident + resident && !open_tokens;
}

static void endpoints(void) {
  /* It takes glibc's arenas about this many to stop growing. */
  cycle(10000);
  stress_gauges before = gauges(&home);
  cycle(10000);
  AWAIT(is_back_to(before, MIB / 8, MIB));
  CHECK(is_back_to(before, MIB / 8, MIB));
}

static void pending(void) {
  static outcome calls[MANY + 1];
  int64_t threads = gauges(&home).threads;
  station screen = station_at(home.endpoint);
  for (int i = 0; i < MANY; i++)
    OK(stress_peer_hang(screen.peer, done, &calls[i], &calls[i].job, NULL));
  OK(stress_rig_hang_many(screen.rig, c_peer(), MANY, done, &calls[MANY], &calls[MANY].job, NULL));
  /* A worker that has called C leaves a spare thread for a moment. */
  AWAIT(hanging == MANY && gauges(&home).threads == threads);
  CHECK(hanging == MANY && gauges(&home).hanging == MANY && gauges(&home).threads == threads);
  OK(ropeway_scope_close_wait(screen.scope, NULL));
  for (int i = 0; i <= MANY; i++) CHECK(finish(&calls[i]) == ROPEWAY_CANCELLED);
  CHECK(!hanging && !gauges(&home).hanging && handles_and_jobs(home.endpoint) == 2);
}

static void chains(void) {
  ropeway_scope top, deepest;
  stress_peer peer;
  stress_token head;
  OK(ropeway_scope_child(home.scope, &top, NULL));
  deepest = top;
  for (int i = 0; i < MANY; i++) OK(ropeway_scope_child(deepest, &deepest, NULL));
  OK(stress_peer_take(deepest, "peer", &peer, NULL));
  OK(ropeway_scope_close(top));
  CHECK(stress_peer_make(peer, &head, NULL) == ROPEWAY_CLOSED);

  OK(stress_peer_make(home.peer, &head, NULL));
  for (int i = 0; i < MANY / 4; i++)
    OK(stress_rig_link(home.rig, new_token(&head, NULL), &head, NULL));
  OK(stress_token_close(head));
  CHECK(!open_tokens && !gauges(&home).tokens && handles_and_jobs(home.endpoint) == 2);
}

static void nesting(void) {
  static stress_map_of_string_to_specimen_entry levels[129];
  stress_specimen back;
  for (int tag = STRESS_SPECIMEN_BOXED; tag <= STRESS_SPECIMEN_TABLE; tag++) {
    for (size_t i = 1; i < COUNT(levels); i++) {
      stress_specimen *outer = &levels[i].value, *inner = &levels[i - 1].value;
      outer->tag = (stress_specimen_tag)tag;
      if (tag == STRESS_SPECIMEN_BOXED) outer->as.boxed.value = inner;
      if (tag == STRESS_SPECIMEN_ROW) outer->as.row.value = (stress_list_of_specimen){inner, 1};
      if (tag == STRESS_SPECIMEN_TABLE)
        outer->as.table.value = (stress_map_of_string_to_specimen){&levels[i - 1], 1};
    }
    OK(stress_rig_mirror(home.rig, &levels[127].value, &back, NULL));
    stress_specimen_free(&back);
    CHECK(stress_rig_mirror(home.rig, &levels[128].value, &back, NULL) == ROPEWAY_LIMIT);
  }
}

static void refuses(const station *at, stress_specimen specimen, const char *part) {
  ropeway_error *error;
  time_t start = time(NULL);
  CHECK(stress_rig_mirror(at->rig, &specimen, &specimen, &error) == ROPEWAY_LIMIT);
  CHECK(strstr(error->message, part) && time(NULL) - start <= 3);
  ropeway_error_free(error);
}

static void limits(void) {
  station narrow = open_station(&(ropeway_options){.max_frame_bytes = MIB, .max_handles = 1000});
  void *zeros = calloc(300, MIB);
  static stress_specimen pairs[61][2], loop[2];
  for (int i = 0; i < 2; i++) {
    loop[i] = (stress_specimen){STRESS_SPECIMEN_ROW, .as.row.value = {loop, 2}};
    for (int level = 1; level <= 60; level++) {
      pairs[level][i] =
          (stress_specimen){STRESS_SPECIMEN_ROW, .as.row.value = {pairs[level - 1], 2}};
    }
  }
  CHECK(zeros);
  OK(stress_rig_cap_memory(home.rig, 128 * MIB, NULL));
  refuses(&home, (stress_specimen){STRESS_SPECIMEN_BLOB, .as.blob.value = {zeros, 300 * MIB}},
          "268435456 bytes");
  refuses(&home, (stress_specimen){STRESS_SPECIMEN_TEXT, .as.text.value = {zeros, 300 * MIB}},
          "268435456 bytes");
  refuses(&home, (stress_specimen){STRESS_SPECIMEN_LONGS, .as.longs.value = {zeros, 300 * MIB / 8}},
          "268435456 bytes");
  refuses(&narrow, pairs[60][0], "1048576 bytes");
  refuses(&home, loop[0], "128 deep");
  stress_token made;
  ropeway_status status;
  do status = stress_peer_make(narrow.peer, &made, NULL);
  while (!status);
  CHECK(status == ROPEWAY_LIMIT && handles_and_jobs(narrow.endpoint) == 1000);
  CHECK(gauges(&home).tokens == 998);
  free(zeros);
}

static void huge_call(void) {
  stress_gauges before = gauges(&home);
  for (int i = 0; i < 2; i++) {
    OK(perform(&home, &(stress_step){STRESS_ACTION_ECHO, .is_reversed = i, .number = 64 * MIB}));
  }
  CHECK(is_back_to(before, MIB, 16 * MIB));
}

static void block(uint32_t number) {
  OK(perform(&home, &(stress_step){STRESS_ACTION_BLOCK, .number = number}));
  OK(perform(&home, &(stress_step){STRESS_ACTION_COLLECT, .number = 1000}));
}

static void blocking(void) {
  outcome call = {0}, queued = {0};
  OK(stress_rig_crowd(home.rig, new_token(NULL, block), done, &call, &call.job, NULL));
  OK(finish(&call));

  /* Only this thread would run the callback, whether or not it has dispatched before. */
  ropeway_options options = {0};
  int descriptor;
  OK(ropeway_queue_open(&options.queue, &descriptor, NULL));
  OK(stress_peer_hang(open_station(&options).peer, done, &queued, &queued.job, NULL));
  CHECK(ropeway_job_wait(queued.job, ROPEWAY_FOREVER) == ROPEWAY_INVALID);
  OK(ropeway_queue_dispatch(options.queue));
  CHECK(ropeway_job_wait(queued.job, ROPEWAY_FOREVER) == ROPEWAY_INVALID);
  OK(ropeway_job_cancel(queued.job));
  OK(ropeway_queue_close(options.queue));
  CHECK(finish(&queued) == ROPEWAY_CANCELLED);
}

static void all_vectors(void) { vectors(&home); }

static const heavy_trial *heavy;

static void run_heavy(void) { heavy->run(&home); }

static const struct trial {
  const char *name;
  void (*run)(void);
  bool has_small_stack;
} trials[] = {
    {"vectors", all_vectors, false}, {"return", get_busy, false},
    {"exit", exit_busy, false},      {"exit-in-callback", exit_in_callback, false},
    {"endpoints", endpoints, false}, {"pending", pending, false},
    {"chains", chains, true},        {"nesting", nesting, true},
    {"limits", limits, false},       {"huge-call", huge_call, false},
    {"blocking", blocking, false},
};

static void *run_on_thread(void *trial) {
  ((struct trial *)trial)->run();
  return NULL;
}

void run_trial(const char *name) {
  struct trial trial = {name, NULL, true};
  for (size_t i = 0; i < COUNT(trials); i++) {
    if (!strcmp(trials[i].name, name)) trial = trials[i];
  }
  for (const heavy_trial *it = heavy_trials; it->name; it++) {
    if (!strcmp(it->name, name)) heavy = it, trial.run = run_heavy;
  }
  CHECK(trial.run);
  home = open_station(NULL);
  if (!trial.has_small_stack) {
    trial.run();
    return;
  }
  pthread_t thread;
  pthread_attr_t small;
  CHECK(!pthread_attr_init(&small) && !pthread_attr_setstacksize(&small, 512 << 10));
  CHECK(!pthread_create(&thread, &small, run_on_thread, &trial) && !pthread_join(thread, NULL));
}
