/* C as the reader and as the owner of a state. The library's `reader.rs` has the same checks. */
#include "harness.h"

stress_strain strain_of(const station *at) {
  stress_strain strain;
  OK(stress_strain_take(at->scope, "strain", &strain, NULL));
  return strain;
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static stress_state_flow_of_notice state;
static uint32_t height;

static ropeway_status notices(void *data, ropeway_call call) {
  (void)data;
  return stress_board_notices_return(call, state);
}

static ropeway_status post(void *data, ropeway_call call) {
  (void)data;
  pthread_mutex_lock(&lock);
  stress_notice next = {.number = ++height};
  OK(stress_state_flow_of_notice_set(state, &next, NULL));
  pthread_mutex_unlock(&lock);
  return stress_board_post_return(call, next.number);
}

void bind_c_board(ropeway_endpoint endpoint) {
  static const stress_board_methods methods = {.notices = notices, .post = post};
  OK(stress_state_flow_of_notice_new(&(stress_notice){0}, &state, NULL));
  OK(stress_board_bind(endpoint, "theirs", stress_board_of(&methods, NULL), NULL));
}

/* Closes a notice's seal, and gives its number. Another reader may have closed it first. */
static uint32_t done_with(stress_notice notice) {
  uint32_t number;
  CHECK(notice.seal.present);
  ropeway_status status = stress_seal_number(notice.seal.value, &number, NULL);
  CHECK(status == ROPEWAY_CLOSED || (status == ROPEWAY_OK && number == notice.number));
  OK(stress_seal_close(notice.seal.value));
  return notice.number;
}

static stress_notice value_of(const study *of) {
  stress_notice notice = {0};
  OK(stress_state_flow_of_notice_refresh(of->notices, &notice, NULL));
  return notice;
}

static uint32_t next_of(stress_state_flow_of_notice_reader reader) {
  stress_notice notice;
  OK(stress_state_flow_of_notice_next(reader, ROPEWAY_FOREVER, &notice, NULL));
  return done_with(notice);
}

static uint32_t post_to(const study *of) {
  uint32_t posted;
  OK(stress_board_post(of->board, &posted, NULL));
  return posted;
}

study begin_study(stress_strain strain) {
  study made;
  OK(stress_strain_board(strain, &made.board, NULL));
  OK(stress_board_notices(made.board, &made.notices, NULL));
  return made;
}

void end_study(const study *of) {
  OK(stress_state_flow_of_notice_close(of->notices));
  OK(stress_board_close(of->board));
}

void study_step(const study *of) {
  stress_state_flow_of_notice_reader reader;
  OK(stress_state_flow_of_notice_read(of->notices, &reader, NULL));
  uint32_t read = done_with(value_of(of)), posted = post_to(of);
  for (int64_t last = -1; last < posted;) {
    uint32_t item = next_of(reader);
    CHECK(item > last && item >= read);
    last = item, read = done_with(value_of(of));
    CHECK(read >= item);
  }
  OK(stress_state_flow_of_notice_reader_close(reader));
}

static void *race_to_read(void *of) {
  for (int i = 0; i < 200; i++) study_step(of);
  return NULL;
}

static uint32_t work_done(stress_strain strain) {
  stress_tally tally;
  OK(stress_strain_tally(strain, &tally, NULL));
  return tally.encoded + tally.cloned;
}

void reading(const station *at) {
  stress_strain strain = strain_of(at);
  study it = begin_study(strain);
  uint64_t bare = handles_and_jobs(at->endpoint);
  stress_notice first = value_of(&it);
  work_done(strain);
  for (int i = 0; i < 1000; i++) CHECK(value_of(&it).number == 0);
  CHECK(handles_and_jobs(at->endpoint) == bare + 1 && work_done(strain) == 0);
  done_with(first);
  uint32_t number;
  OK(stress_seal_number(value_of(&it).seal.value, &number, NULL));

  stress_state_flow_of_notice_reader reader;
  OK(stress_state_flow_of_notice_read(it.notices, &reader, NULL));
  next_of(reader);
  work_done(strain);
  for (int i = 0; i < 100; i++) {
    uint32_t posted = post_to(&it);
    CHECK(value_of(&it).number == posted && next_of(reader) == posted);
  }
  CHECK(work_done(strain) == 100);
  for (int i = 0; i < 500; i++) post_to(&it);
  CHECK(next_of(reader) == 600 && work_done(strain) == 1);

  /* A collection outlasts its flow's handle. */
  OK(stress_state_flow_of_notice_close(it.notices));
  uint32_t posted = post_to(&it);
  CHECK(next_of(reader) == posted);
  OK(stress_state_flow_of_notice_reader_close(reader));
  end_study(&it);

  it = begin_study(strain);
  pthread_t threads[4];
  for (size_t i = 0; i < COUNT(threads); i++)
    CHECK(!pthread_create(&threads[i], NULL, race_to_read, &it));
  for (size_t i = 0; i < COUNT(threads); i++) pthread_join(threads[i], NULL);
  CHECK(handles_and_jobs(at->endpoint) == bare);
}

void owning(const station *at) {
  bind_c_board(at->endpoint);
  OK(stress_strain_check_board(strain_of(at), NULL));
}

/* A value that changes back is not collected twice. */
void equal_values(const station *at) {
  stress_strain strain = strain_of(at);
  stress_state_flow_of_bytes blob;
  stress_state_flow_of_bytes_reader reader;
  ropeway_bytes bytes = {0};
  OK(stress_strain_blob(strain, &blob, NULL));
  OK(stress_state_flow_of_bytes_read(blob, &reader, NULL));
  OK(stress_state_flow_of_bytes_next(reader, ROPEWAY_FOREVER, &bytes, NULL));
  OK(stress_strain_set_blob(strain, (ropeway_bytes){(const uint8_t *)"x", 1}, NULL));
  OK(stress_state_flow_of_bytes_refresh(blob, &bytes, NULL));
  CHECK(bytes.length == 1);
  ropeway_bytes_free(&bytes);
  OK(stress_strain_set_blob(strain, (ropeway_bytes){0}, NULL));
  CHECK(stress_state_flow_of_bytes_next(reader, 100, &bytes, NULL) == ROPEWAY_TIMEOUT);
  OK(stress_state_flow_of_bytes_reader_close(reader));
}

void emitters(const station *at) {
  stress_strain strain = strain_of(at);
  stress_shared_flow_of_u32 news;
  stress_shared_flow_of_u32_reader reader;
  OK(stress_strain_news(strain, &news, NULL));
  OK(stress_shared_flow_of_u32_read(news, &reader, NULL));
  OK(stress_strain_queue_up(strain, 2000, NULL));
  for (uint32_t expected = 0, item; expected < 2000; expected++) {
    OK(stress_shared_flow_of_u32_next(reader, ROPEWAY_FOREVER, &item, NULL));
    CHECK(item == expected);
  }
  OK(stress_shared_flow_of_u32_reader_close(reader));
}

void identity(const station *at) {
  stress_strain strain = strain_of(at);
  static stress_flow_of_u32 closed[100];
  for (size_t i = 0; i < COUNT(closed); i++) {
    OK(stress_strain_history(strain, 1, &closed[i], NULL));
    OK(stress_flow_of_u32_close(closed[i]));
    for (size_t j = 0; j <= i; j++) CHECK(ropeway_same(closed[i].ref, closed[j].ref) == (i == j));
  }
}
