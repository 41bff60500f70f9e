#include <time.h>

#include "harness.h"

void wrong(const char *file, int line, const char *what) {
  fprintf(stderr, "a wrong outcome at %s:%d: %s\n", file, line, what);
  abort();
}

void pause_for(long micros) { nanosleep(&(struct timespec){.tv_nsec = micros * 1000}, NULL); }

void leave(void) {
  puts("leaving");
  fflush(stdout);
}

station station_at(ropeway_endpoint endpoint) {
  station made = {.endpoint = endpoint};
  OK(ropeway_endpoint_scope(endpoint, &made.scope, NULL));
  OK(stress_peer_take(made.scope, "peer", &made.peer, NULL));
  OK(stress_rig_take(made.scope, "rig", &made.rig, NULL));
  return made;
}

station open_station(const ropeway_options *options) {
  ropeway_endpoint endpoint;
  OK(stress_open(options, &endpoint, NULL));
  return station_at(endpoint);
}

stress_gauges gauges(const station *at) {
  stress_gauges now;
  OK(stress_rig_gauges(at->rig, &now, NULL));
  return now;
}

uint64_t handles_and_jobs(ropeway_endpoint endpoint) {
  ropeway_snapshot now;
  OK(ropeway_endpoint_snapshot(endpoint, &now, NULL));
  ropeway_snapshot_free(&now);
  return now.handles + now.jobs;
}

void done(void *call, const ropeway_error *error) {
  ((outcome *)call)->calls++;
  ((outcome *)call)->status = error ? error->status : ROPEWAY_OK;
}

void done_with_token(void *call, const stress_token *token, const ropeway_error *error) {
  if (token) ((outcome *)call)->token = *token;
  done(call, error);
}

ropeway_status finish(outcome *call) {
  OK(ropeway_job_wait(call->job, ROPEWAY_FOREVER));
  CHECK(call->calls == 1);
  return call->status;
}

int main(int argc, char **argv) {
  CHECK(argc > 1);
  if (argc == 4) {
    soak(strtoull(argv[2], NULL, 10), (uint32_t)atoi(argv[3]));
  } else {
    run_trial(argv[1]);
  }
  leave();
  return 0;
}
