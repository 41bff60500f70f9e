/* C's implementation of the fixture's subject. A process has one, so its state is static. */
#include "harness.h"

static ropeway_status make_children(void *tag, ropeway_call call) {
  ropeway_status status;
  do {
    note(tag, "made");
    status = fixture_flow_of_listener_emit(call, noting(tag));
  } while (!status);
  note(tag, "stopped");
  return status;
}

static ropeway_status make_gaps(void *user_data, ropeway_call call) {
  (void)user_data;
  fixture_optional_string items[] = {
      {true, ropeway_str("a")}, {.present = false}, {true, ropeway_str("b")}};
  for (size_t i = 0; i < COUNT(items); i++)
    OK(fixture_flow_of_optional_string_emit(call, items[i]));
  return ROPEWAY_OK;
}

static fixture_listener kept[16];
static size_t kept_count;
static fixture_flow_of_u32 kept_flow;

/* The async call that is waiting to be cancelled: in `hang` with a tag, or in `relay` with a job.
 */
static struct {
  ropeway_call call;
  char *tag;
  ropeway_job job;
} waiting;

static void keep(fixture_listener listener) {
  CHECK(kept_count < COUNT(kept));
  kept[kept_count++] = listener;
}

/* Declares a method that does not need its `user_data`. */
#define METHOD(name, ...) \
  static ropeway_status name(void *unused __attribute__((unused)), __VA_ARGS__)

METHOD(add, int32_t a, int32_t b, ropeway_call call) {
  return fixture_subject_add_return(call, a + b);
}

METHOD(measure, ropeway_string text, ropeway_bytes bytes, ropeway_call call) {
  return fixture_subject_measure_return(call, text.length + bytes.length);
}

METHOD(echo, const fixture_everything *value, ropeway_call call) {
  return fixture_subject_echo_return(call, value);
}

METHOD(count, ropeway_string text, ropeway_call call) {
  return fixture_subject_count_return(call, ours(text.data));
}

METHOD(await_note, ropeway_string text, uint32_t times, ropeway_call call) {
  (void)call;
  await_ours(text.data, times);
  return ROPEWAY_OK;
}

METHOD(lend, fixture_listener listener, fixture_ending ending, ropeway_call call) {
  OK(fixture_listener_hear(listener, ropeway_str("lent"), NULL));
  return end_as(ending, call);
}

METHOD(keep_one, fixture_listener listener, ropeway_call call) {
  (void)call;
  keep(listener);
  return ROPEWAY_OK;
}

METHOD(keep_bundle, const fixture_bundle *bundle, ropeway_call call) {
  (void)call;
  if (bundle->first.present) keep(bundle->first.value);
  for (size_t i = 0; i < bundle->slots.count; i++) {
    if (bundle->slots.items[i].tag == FIXTURE_SLOT_FULL) keep(bundle->slots.items[i].as.full.value);
  }
  for (size_t i = 0; i < bundle->named.count; i++) keep(bundle->named.items[i].value);
  kept_flow = bundle->numbers;
  return ROPEWAY_OK;
}

METHOD(poke, ropeway_call call) {
  ropeway_error *errors[COUNT(kept)] = {NULL};
  ropeway_string outcomes[COUNT(kept)];
  for (size_t i = 0; i < kept_count; i++) {
    bool failed = fixture_listener_hear(kept[i], ropeway_str("poke"), &errors[i]);
    outcomes[i] = ropeway_str(failed ? errors[i]->message : "ok");
  }
  OK(fixture_subject_poke_return(call, (fixture_list_of_string){outcomes, kept_count}));
  for (size_t i = 0; i < kept_count; i++) ropeway_error_free(errors[i]);
  return ROPEWAY_OK;
}

METHOD(forget, ropeway_call call) {
  (void)call;
  while (kept_count > 0) OK(fixture_listener_close(kept[--kept_count]));
  if (kept_flow.ref.library) OK(fixture_flow_of_u32_close(kept_flow));
  return ROPEWAY_OK;
}

METHOD(child, ropeway_string tag, ropeway_call call) {
  return fixture_subject_child_return(call, noting(tag.data));
}

METHOD(children, ropeway_string tag, ropeway_call call) {
  static const ropeway_producer producer = {.on_close = free, .produce = make_children};
  return fixture_subject_children_return(call,
                                         fixture_flow_of_listener_of(&producer, copy_of(tag.data)));
}

typedef struct pending_sum {
  ropeway_call call;
  uint64_t sum;
} pending_sum;

static pending_sum *new_sum(ropeway_call call, uint64_t sum) {
  pending_sum *it = malloc(sizeof *it);
  CHECK(it);
  *it = (pending_sum){call, sum};
  return it;
}

static void *answer_later(void *user_data) {
  pending_sum it = *(pending_sum *)user_data;
  free(user_data);
  OK(fixture_subject_add_later_return(it.call, (int32_t)it.sum));
  CHECK(fixture_subject_add_later_return(it.call, 0) == ROPEWAY_INVALID);
  return NULL;
}

METHOD(add_later, int32_t a, int32_t b, ropeway_call call) {
  CHECK(start_detached(answer_later, new_sum(call, (uint64_t)(a + b))));
  return ROPEWAY_OK;
}

METHOD(hang, ropeway_string tag, fixture_list_of_listener listeners, ropeway_call call) {
  for (size_t i = 0; i < listeners.count; i++) keep(listeners.items[i]);
  waiting.call = call;
  waiting.tag = copy_of(tag.data);
  note(tag.data, "started");
  return ROPEWAY_OK;
}

static void relayed(void *user_data, const ropeway_error *error) {
  (void)user_data;
  OK(error ? ropeway_call_fail_with(waiting.call, error)
           : fixture_subject_relay_return(waiting.call));
}

METHOD(relay, ropeway_string tag, fixture_subject next, ropeway_call call) {
  waiting.call = call;
  return fixture_subject_hang(next, tag, NO_LISTENERS, relayed, NULL, &waiting.job, NULL);
}

static void cancelled(void *user_data, ropeway_call call) {
  (void)user_data;
  if (call.id != waiting.call.id) return;
  if (waiting.tag) {
    note(waiting.tag, "stopped");
    free(waiting.tag);
    waiting.tag = NULL;
    OK(fixture_subject_hang_return(call));
  } else {
    OK(ropeway_job_cancel(waiting.job));
  }
}

METHOD(numbers, ropeway_string tag, uint32_t amount, fixture_ending ending, ropeway_call call) {
  return fixture_subject_numbers_return(call, c_numbers(tag.data, amount, ending));
}

METHOD(gaps, ropeway_call call) {
  static const ropeway_producer producer = {.produce = make_gaps};
  return fixture_subject_gaps_return(call, fixture_flow_of_optional_string_of(&producer, NULL));
}

static void sum_item(void *user_data, const uint32_t *item) {
  ((pending_sum *)user_data)->sum += *item;
}

static void sum_ended(void *user_data, const ropeway_error *error) {
  pending_sum it = *(pending_sum *)user_data;
  free(user_data);
  OK(error ? ropeway_call_fail_with(it.call, error) : fixture_subject_sum_return(it.call, it.sum));
}

METHOD(sum, fixture_flow_of_u32 flow, ropeway_call call) {
  ropeway_job job;
  ropeway_error *error = NULL;
  pending_sum *it = new_sum(call, 0);
  if (!fixture_flow_of_u32_subscribe(flow, sum_item, sum_ended, it, &job, &error)) {
    return ropeway_job_request(job, UINT64_MAX);
  }
  sum_ended(it, error);
  ropeway_error_free(error);
  return ROPEWAY_OK;
}

METHOD(sum_kept, ropeway_call call) { return sum(NULL, kept_flow, call); }

METHOD(refuse, uint16_t code, ropeway_call call) {
  const fixture_refusal refusals[] = {
      {.tag = FIXTURE_REFUSAL_NOT_TODAY},
      {.tag = FIXTURE_REFUSAL_TOO_DEAR, .as.too_dear = {ropeway_str("tea"), 250}},
      {.tag = FIXTURE_REFUSAL_NUMBERED, .as.numbered = {code}},
  };
  return fixture_refusal_raise(call, &refusals[code < 2 ? code : 2]);
}

METHOD(fail, ropeway_call call) {
  const char *causes[] = {"inner"};
  return ropeway_call_fail_with(
      call, &(ropeway_error){ROPEWAY_FAILED, "outer", "OuterError", causes, 1, NULL});
}

static ropeway_endpoint endpoint;
static const fixture_subject_methods methods;

typedef struct twin_state {
  char *tag;
  ropeway_scope scope;
  fixture_subject_methods methods;
} twin_state;

static ropeway_scope twin_scope(void *user_data) { return ((twin_state *)user_data)->scope; }

static void twin_closed(void *user_data) {
  twin_state *it = user_data;
  OK(ropeway_scope_close(it->scope));
  note(it->tag, "twin closed");
  free(it->tag);
}

METHOD(twin, ropeway_string tag, ropeway_call call) {
  static twin_state twins[8];
  static size_t made;
  CHECK(made < COUNT(twins));
  twin_state *it = &twins[made++];
  *it = (twin_state){.tag = copy_of(tag.data), .methods = methods};
  it->methods.own_scope = twin_scope;
  it->methods.on_close = twin_closed;
  OK(ropeway_endpoint_scope(endpoint, &it->scope, NULL));
  return fixture_subject_twin_return(call, fixture_subject_of(&it->methods, it));
}

METHOD(child_after, ropeway_string tag, fixture_listener listener, ropeway_call call) {
  OK(fixture_listener_hear(listener, ropeway_str("lent"), NULL));
  return fixture_subject_child_after_return(call, noting(tag.data));
}

METHOD(child_later, ropeway_string tag, ropeway_call call) {
  note(tag.data, "made");
  return fixture_subject_child_later_return(call, noting(tag.data));
}

METHOD(first_kept, ropeway_call call) { return fixture_subject_first_kept_return(call, kept[0]); }

METHOD(keeps, fixture_listener listener, ropeway_call call) {
  bool found = false;
  for (size_t i = 0; i < kept_count; i++) found |= ropeway_same(kept[i].ref, listener.ref);
  return fixture_subject_keeps_return(call, found);
}

METHOD(lend_in_background, fixture_listener listener, ropeway_call call) {
  ropeway_status status = fixture_listener_hear(listener, ropeway_str("lent"), NULL);
  return status ? status : fixture_subject_lend_in_background_return(call);
}

static fixture_state_flow_of_i32 level_flow;
static fixture_shared_flow_of_u32 news_flow;

METHOD(level, ropeway_call call) { return fixture_subject_level_return(call, level_flow); }

METHOD(set_level, int32_t value, ropeway_call call) {
  (void)call;
  return fixture_state_flow_of_i32_set(level_flow, value, NULL);
}

METHOD(news, uint32_t replay, bool drop_oldest, ropeway_call call) {
  ropeway_overflow overflow = drop_oldest ? ROPEWAY_OVERFLOW_DROP_OLDEST : ROPEWAY_OVERFLOW_SUSPEND;
  fixture_shared_flow_of_u32_close(news_flow);
  OK(fixture_shared_flow_of_u32_new(replay, 0, overflow, &news_flow, NULL));
  return fixture_subject_news_return(call, news_flow);
}

static struct {
  char *tag;
  uint32_t first, end;
  ropeway_call call;
} announcement;

static void *emit_news(void *unused) {
  (void)unused;
  for (uint32_t number = announcement.first; number < announcement.end; number++) {
    OK(fixture_shared_flow_of_u32_emit(news_flow, number, NULL));
    note(announcement.tag, "announced");
  }
  free(announcement.tag);
  OK(fixture_subject_announce_return(announcement.call));
  return NULL;
}

METHOD(announce, ropeway_string tag, uint32_t first, uint32_t end, ropeway_call call) {
  announcement.tag = copy_of(tag.data);
  announcement.first = first;
  announcement.end = end;
  announcement.call = call;
  CHECK(start_detached(emit_news, NULL));
  return ROPEWAY_OK;
}

METHOD(pet, ropeway_string tag, ropeway_call call) {
  return fixture_subject_pet_return(call, c_pet(tag.data));
}

METHOD(name_of, fixture_named named, ropeway_call call) {
  fixture_badge badge;
  OK(fixture_named_badge(named, &badge, NULL));
  OK(fixture_subject_name_of_return(call, badge.text));
  fixture_badge_free(&badge);
  return ROPEWAY_OK;
}

static const fixture_subject_methods methods = {
    .on_cancel = cancelled,
    .add = add,
    .measure = measure,
    .echo = echo,
    .count = count,
    .await_note = await_note,
    .lend = lend,
    .keep_scoped = keep_one,
    .keep_escaping = keep_one,
    .keep_lent_bundle = keep_bundle,
    .keep_scoped_bundle = keep_bundle,
    .keep_escaping_bundle = keep_bundle,
    .poke = poke,
    .sum_kept = sum_kept,
    .forget = forget,
    .child = child,
    .children = children,
    .add_later = add_later,
    .hang = hang,
    .relay = relay,
    .numbers = numbers,
    .gaps = gaps,
    .sum = sum,
    .refuse = refuse,
    .refuse_later = refuse,
    .fail = fail,
    .twin = twin,
    .child_after = child_after,
    .child_later = child_later,
    .first_kept = first_kept,
    .keeps = keeps,
    .lend_in_background = lend_in_background,
    .level = level,
    .set_level = set_level,
    .news = news,
    .announce = announce,
    .pet = pet,
    .name_of = name_of,
};

fixture_subject c_subject(const app *it) {
  endpoint = it->endpoint;
  if (!level_flow.ref.id) OK(fixture_state_flow_of_i32_new(0, &level_flow, NULL));
  return fixture_subject_of(&methods, NULL);
}
