/* The workloads, through Ropeway. */
#include <pthread.h>

#include "bench.h"
#include "harness.h"

#define OK(call) CHECK((call) == ROPEWAY_OK)

static bench_work work;

static ropeway_endpoint open_work(bench_work *taken) {
  ropeway_endpoint endpoint;
  ropeway_scope scope;
  OK(bench_open(NULL, &endpoint, NULL));
  OK(ropeway_endpoint_scope(endpoint, &scope, NULL));
  OK(bench_work_take(scope, "work", taken, NULL));
  return endpoint;
}

static void add_through(bench_work it, int32_t size) {
  for (int32_t i = 0, sum; i < size; i++) {
    OK(bench_work_add(it, i, 1, &sum, NULL));
    CHECK(sum == i + 1);
  }
}

static void add(int32_t size) { add_through(work, size); }

static void scalars(int32_t size) {
  for (int32_t i = 0; i < size; i++) {
    double sum;
    OK(bench_work_scalars(work, true, 2, i, -8, 0.5f, 0.25, &sum, NULL));
    CHECK(sum == i - 4.25);
  }
}

static void echo(int32_t size) {
  ropeway_string text = ropeway_str("0123456789abcdef0123456789abcdef"), echoed;
  for (int32_t i = 0; i < size; i++) {
    OK(bench_work_echo(work, text, &echoed, NULL));
    CHECK(strcmp(echoed.data, text.data) == 0);
    ropeway_string_free(&echoed);
  }
}

static bench_row *rows;

static void make_rows(int32_t size) {
  if (rows) return;
  static char (*names)[16];
  CHECK((rows = calloc((size_t)size, sizeof *rows)) && (names = calloc((size_t)size, 16)));
  for (int32_t i = 0; i < size; i++) {
    snprintf(names[i], sizeof *names, "row %d", (int)i);
    rows[i] = (bench_row){i, ropeway_str(names[i]), i / 2.0, i % 100};
  }
}

static void records(int32_t size) {
  bench_list_of_row back;
  OK(bench_work_records(work, (bench_list_of_row){rows, (size_t)size}, &back, NULL));
  CHECK(back.count == (size_t)size && back.items[size - 1].id == size - 1);
  CHECK(strcmp(back.items[size - 1].name.data, rows[size - 1].name.data) == 0);
  bench_list_of_row_free(&back);
}

static uint8_t *data;

static void make_data(int32_t size) {
  if (data) return;
  CHECK((data = malloc((size_t)size)));
  for (int32_t i = 0; i < size; i++) data[i] = (uint8_t)(i % 251);
}

static void bytes(int32_t size) {
  ropeway_bytes back;
  OK(bench_work_bytes(work, (ropeway_bytes){data, (size_t)size}, &back, NULL));
  CHECK(back.length == (size_t)size && back.data[size - 1] == data[size - 1]);
  ropeway_bytes_free(&back);
}

static void added(void *sum, const int32_t *result, const ropeway_error *error) {
  CHECK(!error);
  *(int64_t *)sum += *result;
}

static void async_ready(int32_t size) {
  int64_t sum = 0;
  for (int32_t i = 0; i < size; i++) OK(bench_work_add_ready(work, i, 1, added, &sum, NULL, NULL));
  CHECK(sum == sum_to(size));
}

static void async_woken(int32_t size) {
  int64_t sum = 0;
  for (int32_t i = 0; i < size; i++) {
    ropeway_job job;
    OK(bench_work_add_woken(work, i, 1, added, &sum, &job, NULL));
    OK(ropeway_job_wait(job, ROPEWAY_FOREVER));
  }
  CHECK(sum == sum_to(size));
}

static ropeway_status hear(void *sum, int32_t value, ropeway_call call) {
  (void)call;
  *(int64_t *)sum += value;
  return ROPEWAY_OK;
}

static const bench_listener_methods listener = {.hear = hear};

static void callback(int32_t size) {
  int64_t sum = 0;
  OK(bench_work_call(work, bench_listener_of(&listener, &sum), size, NULL));
  CHECK(sum == sum_to(size));
}

static void callback_thread(int32_t size) {
  int64_t sum = 0;
  OK(bench_work_call_from_thread(work, bench_listener_of(&listener, &sum), size, NULL));
  CHECK(sum == sum_to(size));
}

static void lend(int32_t size) {
  for (int32_t i = 0; i < size; i++) callback(1);
}

static bench_child child_numbered(int32_t number) {
  bench_child it;
  OK(bench_work_child(work, number, &it, NULL));
  return it;
}

static int32_t number_of(bench_child it) {
  int32_t number;
  OK(bench_child_number(it, &number, NULL));
  return number;
}

static void check_no_children(void) {
  int32_t children;
  OK(bench_work_children(work, &children, NULL));
  CHECK(children == 0);
}

static void child(int32_t size) {
  for (int32_t i = 0; i < size; i++) OK(bench_child_close(child_numbered(i)));
  check_no_children();
}

static ropeway_scope shared;
static bench_adder adder;

static void make_adder(int32_t size) {
  static bool is_made;
  (void)size;
  if (is_made) return;
  is_made = true;
  OK(bench_shared_scope(&shared, NULL));
  OK(bench_adder_new(shared, 1, &adder, NULL));
}

static void method(int32_t size) {
  for (int32_t i = 0, sum; i < size; i++) {
    OK(bench_adder_add(adder, i, &sum, NULL));
    CHECK(sum == i + 1);
  }
}

static void constructor(int32_t size) {
  for (int32_t i = 0; i < size; i++) {
    bench_adder another;
    OK(bench_adder_new(shared, i, &another, NULL));
    OK(bench_adder_close(another));
  }
  int32_t adders;
  OK(bench_work_adders(work, &adders, NULL));
  CHECK(adders == 1);
}

static void flow(int32_t size) {
  bench_flow_of_i32 items;
  bench_flow_of_i32_reader reader;
  OK(bench_work_count(work, size, &items, NULL));
  OK(bench_flow_of_i32_read(items, &reader, NULL));
  int64_t sum = 0;
  for (int32_t item; bench_flow_of_i32_next(reader, ROPEWAY_FOREVER, &item, NULL) == ROPEWAY_OK;) {
    sum += item;
  }
  CHECK(sum == sum_to(size));
  OK(bench_flow_of_i32_reader_close(reader));
  OK(bench_flow_of_i32_close(items));
}

typedef struct caller {
  pthread_t thread;
  bench_child child;
  int32_t calls;
} caller;

static void *keep_calling(void *argument) {
  const caller it = *(caller *)argument;
  for (int32_t i = 0; i < it.calls; i++) CHECK(number_of(it.child) == 1);
  return NULL;
}

static void on_threads(int count, int32_t size) {
  caller callers[2];
  for (caller *it = callers; it < callers + count; it++) {
    *it = (caller){.child = child_numbered(1), .calls = size / count};
    CHECK(pthread_create(&it->thread, NULL, keep_calling, it) == 0);
  }
  for (caller *it = callers; it < callers + count; it++) {
    CHECK(pthread_join(it->thread, NULL) == 0);
    OK(bench_child_close(it->child));
  }
}

static void one_thread(int32_t size) { on_threads(1, size); }

static void two_threads(int32_t size) { on_threads(2, size); }

static bench_child *all;

static void make_children(int32_t size) {
  if (all) return;
  CHECK((all = calloc((size_t)size, sizeof *all)));
  for (int32_t i = 0; i < size; i++) all[i] = child_numbered(i);
}

static void remake_children(int32_t size) {
  free(all);
  all = NULL;
  make_children(size);
}

static void call_each(int32_t size) {
  for (int32_t i = 0; i < size; i++) CHECK(number_of(all[i]) == i);
}

static void close_each(int32_t size) {
  for (int32_t i = 0; i < size; i++) OK(bench_child_close(all[i]));
  check_no_children();
}

static void open_another(int32_t size) {
  for (int32_t i = 0; i < size; i++) {
    bench_work another;
    ropeway_endpoint endpoint = open_work(&another);
    add_through(another, 1);
    OK(ropeway_endpoint_close(endpoint));
  }
}

int main(int count, char **arguments) {
  static const workload workloads[] = {
      {"add", add, NULL},
      {"scalars", scalars, NULL},
      {"echo", echo, NULL},
      {"records", records, make_rows},
      {"bytes", bytes, make_data},
      {"async_ready", async_ready, NULL},
      {"async_woken", async_woken, NULL},
      {"callback", callback, NULL},
      {"callback_thread", callback_thread, NULL},
      {"lend", lend, NULL},
      {"child", child, NULL},
      {"flow", flow, NULL},
      {"method", method, make_adder},
      {"constructor", constructor, make_adder},
      {"one_thread", one_thread, NULL},
      {"two_threads", two_threads, NULL},
      {"call_each", call_each, make_children},
      {"close_each", close_each, remake_children},
      {"open", open_another, NULL},
      {NULL, NULL, NULL},
  };
  CHECK(count == 3 || count == 4);
  double start = now();
  open_work(&work);
  add(1);
  if (strcmp(arguments[1], "first_open") == 0) {
    printf("%f\n", now() - start);
  } else if (count == 4) {
    repeat_workload(named(workloads, arguments[1]), atoi(arguments[2]), atoi(arguments[3]));
  } else {
    time_workload(named(workloads, arguments[1]), atoi(arguments[2]));
  }
}
