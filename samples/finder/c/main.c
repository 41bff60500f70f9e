/* Prints the lines under FOLDER that have TEXT, then shows on standard error how things close. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "finder.h"

static ropeway_error *error;

static void check(ropeway_status status) {
  if (status == ROPEWAY_OK) return;
  fprintf(stderr, "c: %s\n", error ? error->message : "failed");
  exit(2);
}

static uint64_t open_handles(ropeway_endpoint endpoint) {
  ropeway_snapshot snapshot;
  check(ropeway_endpoint_snapshot(endpoint, &snapshot, &error));
  ropeway_snapshot_free(&snapshot);
  return snapshot.handles;
}

/* Reads up to `most` matches, prints them if there is an `out`, and says how many there were. */
static size_t search(finder_folder folder, const char *text, size_t most, FILE *out) {
  finder_flow_of_match flow;
  finder_flow_of_match_reader reader;
  check(finder_folder_search(folder, ropeway_str(text), &flow, &error));
  check(finder_flow_of_match_read(flow, &reader, &error));
  size_t count = 0;
  for (finder_match match; count < most; count++) {
    ropeway_status status = finder_flow_of_match_next(reader, ROPEWAY_FOREVER, &match, &error);
    if (status == ROPEWAY_DONE) break;
    check(status);
    if (out) fprintf(out, "%s:%" PRIu64 ":%s\n", match.path.data, match.line, match.text.data);
    finder_match_free(&match);
  }
  check(finder_flow_of_match_reader_close(reader));
  return count;
}

static ropeway_status skipped(void *data, ropeway_string path, ropeway_string reason,
                              ropeway_call call) {
  (void)data, (void)call;
  fprintf(stderr, "c: skipped %s: %s\n", path.data, reason.data);
  return ROPEWAY_OK;
}

static ropeway_status changed(void *data, ropeway_string path, ropeway_call call) {
  (void)data, (void)call;
  fprintf(stderr, "c: changed: %s\n", path.data);
  return ROPEWAY_OK;
}

/* Closes the scope that it was given, if any. */
static ropeway_status progressed(void *screen, const finder_size *so_far, ropeway_call call) {
  (void)so_far, (void)call;
  return screen ? ropeway_scope_close(*(ropeway_scope *)screen) : ROPEWAY_OK;
}

static void progress_closed(void *screen) {
  if (!screen) fputs("c: lent listener closed, as its call ended\n", stderr);
}

static void measured(void *data, const finder_size *size, const ropeway_error *failure) {
  (void)data;
  if (failure) {
    fprintf(stderr, "c: measure %s\n",
            failure->status == ROPEWAY_CANCELLED ? "cancelled" : failure->message);
  } else {
    fprintf(stderr, "c: measured %" PRIu64 " files, %" PRIu64 " bytes\n", size->files, size->bytes);
  }
}

static void measure(finder_folder folder, ropeway_scope *screen) {
  static const finder_progress_listener_methods progress = {.on_close = progress_closed,
                                                            .progressed = progressed};
  ropeway_job job;
  check(finder_folder_measure(folder, finder_progress_listener_of(&progress, screen), measured,
                              NULL, &job, &error));
  check(ropeway_job_wait(job, ROPEWAY_FOREVER));
}

static void tour(ropeway_scope scope, finder_folder folder, const char *text) {
  fprintf(stderr, "c: search stopped early, after %zu match\n", search(folder, text, 1, NULL));

  /* A screen has a scope of its own. Leaving the screen cancels the work that it started. */
  static ropeway_scope screen;
  finder_folder on_screen;
  check(ropeway_scope_child(scope, &screen, &error));
  check(finder_folder_alias(folder, screen, &on_screen, &error));
  measure(on_screen, &screen);
  measure(folder, NULL);

  /* This listener is scoped: there is nothing to unsubscribe. */
  static const finder_change_listener_methods changes = {.changed = changed};
  check(finder_folder_watch(folder, finder_change_listener_of(&changes, NULL), &error));
}

static void show_status(void *data, const finder_status *status) {
  (void)data;
  fprintf(stderr, "c: walks: %" PRIu32 ", watches: %" PRIu32 "\n", status->walks, status->watches);
}

static void status_ended(void *data, const ropeway_error *failure) { (void)data, (void)failure; }

/* The subscription ends with the folder's scope. */
static void show_status_until_input_ends(finder_folder folder) {
  finder_state_flow_of_status status;
  ropeway_job job;
  fputs("c: watching until Ctrl-D\n", stderr);
  check(finder_folder_status(folder, &status, &error));
  check(
      finder_state_flow_of_status_subscribe(status, show_status, status_ended, NULL, &job, &error));
  check(ropeway_job_request(job, UINT64_MAX));
  while (getchar() != EOF) continue;
}

int main(int argc, char **argv) {
  bool is_watching = argc == 4 && !strcmp(argv[1], "--watch");
  if (argc != 3 && !is_watching) {
    fputs("c: usage: finder [--watch] TEXT FOLDER\n", stderr);
    return 2;
  }
  const char *text = argv[argc - 2], *path = argv[argc - 1];
  static const finder_problem_listener_methods problems = {.skipped = skipped};
  ropeway_endpoint endpoint;
  ropeway_scope scope;
  finder_finder finder;
  finder_folder folder;
  check(finder_open(NULL, &endpoint, &error));
  /* All that is taken or returned in this scope closes with it. */
  check(ropeway_endpoint_scope(endpoint, &scope, &error));
  check(finder_finder_take(scope, "finder", &finder, &error));
  check(finder_finder_report_problems(finder, finder_problem_listener_of(&problems, NULL), &error));
  check(finder_finder_open(finder, ropeway_str(path), &folder, &error));

  search(folder, text, SIZE_MAX, stdout);
  fflush(stdout);
  tour(scope, folder, text);
  if (is_watching) show_status_until_input_ends(folder);

  check(ropeway_scope_close(scope));
  fprintf(stderr, "c: scope closed; the escaping problem listener stays: %" PRIu64 " handle open\n",
          open_handles(endpoint));
  check(ropeway_endpoint_close(endpoint));
  fprintf(stderr, "c: endpoint closed: %" PRIu64 " handles left open\n", open_handles(endpoint));
  return 0;
}
