/* Prints the lines under FOLDER that have TEXT, then shows on standard error how things close. */
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "finder.h"

static _Thread_local ropeway_error *error;

static void complain(const ropeway_error *failure) {
  fputs(failure ? failure->message : "failed", stderr);
  for (size_t i = 0; failure && i < failure->cause_count; i++) {
    fprintf(stderr, ": %s", failure->causes[i]);
  }
  fputc('\n', stderr);
}

static void die(const ropeway_error *failure) {
  fputs("c: ", stderr);
  complain(failure);
  exit(2);
}

static void check(ropeway_status status) {
  if (status != ROPEWAY_OK) die(error);
}

static uint64_t open_handles(ropeway_endpoint endpoint) {
  ropeway_snapshot snapshot;
  check(ropeway_endpoint_snapshot(endpoint, &snapshot, &error));
  ropeway_snapshot_free(&snapshot);
  return snapshot.handles;
}

static finder_flow_of_match search(finder_folder folder, const char *text) {
  finder_flow_of_match matches;
  check(finder_folder_search(folder, ropeway_str(text), &matches, &error));
  return matches;
}

/* Reads up to `most` matches, prints them if there is an `out`, and counts them. */
static ropeway_status read_matches(finder_flow_of_match matches, size_t most, FILE *out,
                                   size_t *count) {
  finder_flow_of_match_reader reader;
  ropeway_status status = finder_flow_of_match_read(matches, &reader, &error);
  if (status != ROPEWAY_OK) return status;
  for (finder_match match; *count < most; ++*count) {
    status = finder_flow_of_match_next(reader, ROPEWAY_FOREVER, &match, &error);
    if (status != ROPEWAY_OK) break;
    if (out) fprintf(out, "%s:%" PRIu64 ":%s\n", match.path.data, match.line, match.text.data);
    finder_match_free(&match);
  }
  finder_flow_of_match_reader_close(reader);
  return status == ROPEWAY_DONE ? ROPEWAY_OK : status;
}

typedef struct query {
  finder_folder folder;
  const char *text;
  /* NULL if there is no script. */
  const finder_plugin *plugin;
} query;

/* The ranker is JavaScript, and is called as any service is. */
static ropeway_status show(const query *it) {
  finder_flow_of_match matches = search(it->folder, it->text);
  finder_ranker ranker = {0};
  size_t count = 0;
  ropeway_status status =
      it->plugin ? finder_plugin_ranker(*it->plugin, &ranker, &error) : ROPEWAY_OK;
  if (it->plugin && !status) status = finder_ranker_rank(ranker, matches, &matches, &error);
  if (!status) status = read_matches(matches, SIZE_MAX, stdout, &count);
  finder_ranker_close(ranker);
  fflush(stdout);
  return status;
}

static void loaded(void *plugin, const finder_plugin *result, const ropeway_error *failure) {
  if (failure) die(failure);
  *(finder_plugin *)plugin = *result;
}

/* Runs on a thread of its own, until the plugin's scope closes. */
static void *show_each_version(void *data) {
  const query *it = data;
  finder_state_flow_of_guest_state states;
  finder_state_flow_of_guest_state_reader reader;
  finder_guest_state state;
  if (finder_plugin_state(*it->plugin, &states, NULL)) return NULL;
  if (finder_state_flow_of_guest_state_read(states, &reader, NULL)) return NULL;
  for (uint64_t shown = 1;
       !finder_state_flow_of_guest_state_next(reader, ROPEWAY_FOREVER, &state, NULL);) {
    if (state.versions > shown) {
      ropeway_status status = show(it);
      fprintf(stderr, "c: script version %" PRIu64 ": %s", shown = state.versions,
              status ? "" : "shown\n");
      if (status) complain(error);
      ropeway_error_free(error);
      error = NULL;
    }
    finder_guest_state_free(&state);
  }
  finder_state_flow_of_guest_state_reader_close(reader);
  return NULL;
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
  size_t count = 0;
  check(read_matches(search(folder, text), 1, NULL, &count));
  fprintf(stderr, "c: search stopped early, after %zu match\n", count);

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
  bool is_watching = argc > 3 && !strcmp(argv[1], "--watch");
  bool has_script = argc - is_watching == 5 && !strcmp(argv[argc - 4], "--script");
  if (argc - is_watching != 3 && !has_script) {
    fputs("c: usage: finder [--watch] [--script FILE] TEXT FOLDER\n", stderr);
    return 2;
  }
  const char *text = argv[argc - 2], *path = argv[argc - 1];
  static const finder_problem_listener_methods problems = {.skipped = skipped};
  ropeway_scope shared, scope;
  finder_finder finder, in_scope;
  finder_folder folder;
  check(finder_shared_scope(&shared, &error));
  check(finder_finder_new(shared, finder_problem_listener_of(&problems, NULL), &finder, &error));
  /* What is opened through an alias joins its scope, and closes with it. */
  check(ropeway_scope_child(shared, &scope, &error));
  check(finder_finder_alias(finder, scope, &in_scope, &error));
  check(finder_finder_open(in_scope, ropeway_str(path), &folder, &error));

  finder_plugin plugin;
  if (has_script) {
    ropeway_job job;
    check(finder_finder_load_plugin(in_scope, ropeway_str(argv[argc - 3]), loaded, &plugin, &job,
                                    &error));
    check(ropeway_job_wait(job, ROPEWAY_FOREVER));
  }
  query it = {folder, text, has_script ? &plugin : NULL};
  check(show(&it));
  tour(scope, folder, text);
  pthread_t reloader;
  bool is_reloading =
      is_watching && has_script && !pthread_create(&reloader, NULL, show_each_version, &it);
  if (is_watching) show_status_until_input_ends(folder);

  check(ropeway_scope_close(scope));
  if (is_reloading) pthread_join(reloader, NULL);
  ropeway_endpoint endpoint;
  check(finder_shared_endpoint(&endpoint, &error));
  fprintf(stderr,
          "c: scope closed; the finder and its escaping listener stay: %" PRIu64 " handles open\n",
          open_handles(endpoint));
  check(ropeway_endpoint_close(endpoint));
  fprintf(stderr, "c: endpoint closed: %" PRIu64 " handles left open\n", open_handles(endpoint));
  return 0;
}
