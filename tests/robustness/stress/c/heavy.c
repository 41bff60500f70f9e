/* The trials of cancellation, threads, memory and `fork` under heavy use. */
#include <sys/wait.h>
#include <unistd.h>

#include "harness.h"

#define MIB (1 << 20)

static void done_with_u32(void *call, const uint32_t *result, const ropeway_error *error) {
  if (result) ((outcome *)call)->number = *result;
  done(call, error);
}

static ropeway_status quit_now(void *data, ropeway_call call) {
  (void)data, (void)call;
  return ROPEWAY_CANCELLED;
}

static ropeway_status quit_later(void *data, bool suspends, ropeway_call call) {
  (void)suspends;
  return quit_now(data, call);
}

static ropeway_status emit_and_quit(void *data, ropeway_call call) {
  TRY(stress_flow_of_u32_emit(call, 1));
  return quit_now(data, call);
}

static ropeway_status quitting_numbers(void *data, ropeway_call call) {
  static const ropeway_producer producer = {.produce = emit_and_quit};
  return stress_quitter_numbers_return(call, stress_flow_of_u32_of(&producer, data));
}

static void cancelled_elsewhere(const station *at) {
  static const stress_quitter_methods methods = {
      .now = quit_now, .later = quit_later, .numbers = quitting_numbers};
  for (int is_ours = 0; is_ours < 2; is_ours++) {
    stress_optional_quitter next = {is_ours, stress_quitter_of(&methods, NULL)};
    stress_quitter quitter;
    stress_flow_of_u32 flow;
    stress_flow_of_u32_reader reader;
    outcome call = {0};
    uint32_t item;
    OK(stress_strain_quitter(strain_of(at), next, &quitter, NULL));
    CHECK(stress_quitter_now(quitter, NULL) == ROPEWAY_FAILED);
    OK(stress_quitter_later(quitter, true, done, &call, &call.job, NULL));
    CHECK(finish(&call) == ROPEWAY_FAILED);
    OK(stress_quitter_numbers(quitter, &flow, NULL));
    OK(stress_flow_of_u32_read(flow, &reader, NULL));
    OK(stress_flow_of_u32_next(reader, ROPEWAY_FOREVER, &item, NULL));
    CHECK(stress_flow_of_u32_next(reader, ROPEWAY_FOREVER, &item, NULL) == ROPEWAY_FAILED);
    OK(stress_flow_of_u32_reader_close(reader));
  }
}

static atomic_long blocked;

static void block(uint32_t number) {
  (void)number;
  blocked++;
  for (;;) pause();
}

/* Once this many callbacks have blocked, timers, calls and flows must go on. */
static void withstand(const station *at, long count) {
  outcome call = {0};
  AWAIT(blocked == count);
  CHECK(blocked == count);
  OK(stress_strain_lateness(strain_of(at), done_with_u32, &call, &call.job, NULL));
  OK(ropeway_job_wait(call.job, 10000));
  CHECK(call.status == ROPEWAY_OK && call.number < 100);
  OK(perform(at, &(stress_step){STRESS_ACTION_COLLECT, .number = 3}));
  OK(perform(at, &(stress_step){STRESS_ACTION_RACE, .is_reversed = true}));
}

static void blocking_listeners(const station *at) {
  long cores = sysconf(_SC_NPROCESSORS_ONLN);
  /* Nothing else wakes a worker for a timer that is running already. */
  outcome timer = {0};
  OK(stress_strain_lateness(strain_of(at), done_with_u32, &timer, &timer.job, NULL));
  OK(stress_strain_besiege(strain_of(at), new_token(NULL, block), 1, NULL));
  OK(ropeway_job_wait(timer.job, 10000));
  withstand(at, 1);
  OK(stress_strain_besiege(strain_of(at), new_token(NULL, block), (uint32_t)cores + 1, NULL));
  withstand(at, cores + 2);
}

static pthread_t first_thread;

static void block_when_done(void *at, const ropeway_error *error) {
  CHECK(!error);
  if (!pthread_equal(pthread_self(), first_thread)) block(0);
  /* It was over before it was awaited. */
  OK(stress_strain_nap(strain_of(at), block_when_done, at, NULL, NULL));
}

static void blocking_callbacks(const station *at) {
  long cores = sysconf(_SC_NPROCESSORS_ONLN);
  first_thread = pthread_self();
  for (long i = 0; i <= cores; i++) block_when_done((void *)at, NULL);
  withstand(at, cores + 1);
}

static void done_with_i64(void *call, const int64_t *result, const ropeway_error *error) {
  if (result) ((outcome *)call)->number = (uint32_t)*result;
  done(call, error);
}

/* Each of these calls has its worker hand over to another thread. */
static void quick_listeners(const station *at) {
  outcome call = {0};
  int64_t before = gauges(at).threads;
  OK(stress_strain_pester(strain_of(at), new_token(NULL, NULL), 20000, done_with_i64, &call,
                          &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && call.number < before + 32);
}

static atomic_int slabs_made;

static ropeway_status make_slabs(void *zeros, ropeway_call call) {
  for (;; slabs_made++) TRY(stress_flow_of_bytes_emit(call, (ropeway_bytes){zeros, 5 * MIB}));
}

static void window_in_bytes(const station *at) {
  static const ropeway_producer producer = {.on_close = free, .produce = make_slabs};
  stress_strain strain = strain_of(at);
  stress_flow_of_bytes flow;
  stress_flow_of_bytes_reader reader;
  ropeway_bytes slab;
  outcome call = {0};
  uint32_t made;
  OK(stress_strain_slabs(strain, 5 * MIB, &flow, NULL));
  OK(stress_flow_of_bytes_read(flow, &reader, NULL));
  OK(stress_flow_of_bytes_next(reader, ROPEWAY_FOREVER, &slab, NULL));
  ropeway_bytes_free(&slab);
  flow = stress_flow_of_bytes_of(&producer, calloc(5, MIB));
  OK(stress_strain_sip(strain, flow, done, &call, &call.job, NULL));
  OK(finish(&call));
  OK(stress_strain_slabs_made(strain, &made, NULL));
  CHECK(made == 2 && slabs_made <= 2);
}

static void *echo_and_idle(void *at) {
  OK(perform(at, &(stress_step){STRESS_ACTION_ECHO, .number = 3000000}));
  block(0);
  return NULL;
}

static void idle_buffers(const station *at) {
  int64_t before = gauges(at).heap;
  for (long i = 1; i <= 64; i++) {
    pthread_t thread;
    CHECK(!pthread_create(&thread, NULL, echo_and_idle, (void *)at));
    AWAIT(blocked == i);
  }
  CHECK(blocked == 64 && gauges(at).heap < before + 5 * MIB);
}

static void deep(const station *at) {
  outcome call = {0};
  OK(stress_deep(at->scope, done_with_u32, &call, &call.job, NULL));
  CHECK(finish(&call) == ROPEWAY_OK && call.number == 4 * MIB);
}

/* No error fits in a frame, and still the job ends. */
static void tiny_frames(const station *at) {
  (void)at;
  station narrow = open_station(&(ropeway_options){.max_frame_bytes = 16});
  outcome call = {0};
  OK(stress_strain_ask(strain_of(&narrow), c_peer(), STRESS_FATE_FAIL, done, &call, &call.job,
                       NULL));
  OK(ropeway_job_wait(call.job, 10000));
  CHECK(call.status == ROPEWAY_LIMIT);
}

static void *keep_busy(void *unused) {
  const stress_action actions[] = {STRESS_ACTION_LEND, STRESS_ACTION_RACE, STRESS_ACTION_COLLECT};
  station own = open_station(NULL);
  for (unsigned turn = 0; !blocked; turn++) {
    ropeway_endpoint shared;
    OK(stress_shared_endpoint(&shared, NULL));
    OK(perform(&own, &(stress_step){actions[turn % 3], .number = 100}));
  }
  return unused;
}

static ropeway_status nap(const station *at) {
  outcome call = {0};
  OK(stress_strain_nap(strain_of(at), done, &call, &call.job, NULL));
  return finish(&call);
}

/* A new endpoint works in the child, and one that has been inherited says that it cannot. */
static void forks(const station *at) {
  static outcome pending;
  pthread_t thread;
  OK(stress_peer_hang(at->peer, done, &pending, &pending.job, NULL));
  OK(nap(at));
  for (int i = 0; i < 30; i++) {
    int status;
    if (i == 1) CHECK(!pthread_create(&thread, NULL, keep_busy, NULL));
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
      ropeway_error *error;
      alarm(20);
      ropeway_endpoint shared;
      OK(stress_shared_endpoint(&shared, NULL));
      station fresh = i % 2 ? station_at(shared) : open_station(NULL);
      OK(nap(&fresh));
      OK(perform(&fresh, &(stress_step){STRESS_ACTION_COLLECT, .number = 1000}));
      OK(ropeway_endpoint_close_wait(fresh.endpoint, NULL));
      /* From the second round on, another thread may have been using the parent's runtime. */
      if (i == 0) {
        CHECK(nap(at) == ROPEWAY_INVALID);
        CHECK(ropeway_endpoint_close_wait(at->endpoint, &error) == ROPEWAY_INVALID);
        CHECK(strstr(error->message, "open a new endpoint"));
      }
      _exit(0);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);
  }
  blocked++;
  CHECK(!pthread_join(thread, NULL));
}

const heavy_trial heavy_trials[] = {
    {"f9-reading", reading},
    {"f9-owning", owning},
    {"f9-equal", equal_values},
    {"f9-emitters", emitters},
    {"identity", identity},
    {"a10-elsewhere", cancelled_elsewhere},
    {"a11-listeners", blocking_listeners},
    {"a11-callbacks", blocking_callbacks},
    {"quick-listeners", quick_listeners},
    {"f3-bytes", window_in_bytes},
    {"idle-buffers", idle_buffers},
    {"deep", deep},
    {"tiny-frames", tiny_frames},
    {"fork", forks},
    {NULL, NULL},
};
