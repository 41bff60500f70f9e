#include <float.h>
#include <math.h>

#include "harness.h"

static void check_extremes(const app *it, fixture_list_of_everything values) {
  bool same = false;
  OK(fixture_workshop_are_extremes(it->workshop, values, &same, NULL));
  CHECK(same);
}

static void v1_the_extremes_mean_the_same_on_both_sides(app *it) {
  const fixture_serial none = {0}, most = {UINT64_MAX};
  const int64_t list[] = {INT64_MIN, 0, INT64_MAX};
  const fixture_optional_string inner[] = {{.present = false}, {true, {"x", 1}}};
  const fixture_list_of_optional_string nested[] = {{NULL, 0}, {inner, 2}};
  const fixture_map_of_string_to_colour_entry sky = {{"sky", 3}, FIXTURE_COLOUR_DEEP_BLUE};
  const fixture_map_of_serial_to_bytes_entry serials[] = {{{1}, {NULL, 0}},
                                                          {most, {(const uint8_t[]){9}, 1}}};
  const fixture_colour colours[] = {FIXTURE_COLOUR_RED, FIXTURE_COLOUR_DEEP_BLUE};
  const fixture_tree twigs[] = {{.tag = FIXTURE_TREE_BARE}, {FIXTURE_TREE_LEAF, .as.leaf = {2}}};
  const fixture_tree leaf = {FIXTURE_TREE_LEAF, .as.leaf = {1}};
  const fixture_tree branch = {FIXTURE_TREE_BRANCH, .as.branch = {{"top", 3}, {twigs, 2}}};
  const fixture_everything extremes[] = {
      {
          .numbers = {INT8_MIN, INT16_MIN, INT32_MIN, INT64_MIN, 0, 0, 0, 0, -FLT_MAX, -INFINITY},
          .boxed = &none,
          .time = {-2, 750000000},
      },
      {
          .flag = true,
          .numbers = {INT8_MAX, INT16_MAX, INT32_MAX, INT64_MAX, UINT8_MAX, UINT16_MAX, UINT32_MAX,
                      UINT64_MAX, INFINITY, DBL_MAX},
          .text = {"\xef\xbb\xbf"
                   "a\0\xc3\xa9\xf4\x8f\xbf\xbf",
                   11},
          .bytes = {(const uint8_t[]){0, 127, 128, 255}, 4},
          .maybe = {true, -1},
          .list = {list, 3},
          .nested = {nested, 2},
          .hash_map = {&sky, 1},
          .tree_map = {serials, 2},
          .hash_set = {colours, 2},
          .tree_set = {(const int8_t[]){INT8_MIN, INT8_MAX}, 2},
          .boxed = &most,
          .tree = {FIXTURE_TREE_PAIR, .as.pair = {&leaf, &branch}},
          .chain = {1, &(const fixture_chain){2, NULL}},
          .duration = {1ULL << 40, 500000000},
          .time = {1LL << 33, 750000000},
      },
  };
  check_extremes(it, (fixture_list_of_everything){extremes, 2});

  /* What was written by hand is right, so what Rust sends is too if it reads back as the same. */
  fixture_list_of_everything received;
  OK(fixture_workshop_extremes(it->workshop, &received, NULL));
  check_extremes(it, received);
  CHECK(received.items[1].text.data[11] == '\0' && received.items[1].chain.next->link == 2);
  fixture_list_of_everything_free(&received);
  CHECK(received.items == NULL);
}

static void v1_times_and_floats_keep_every_bit(app *it) {
  ropeway_duration duration;
  ropeway_time time;
  OK(fixture_workshop_echo_duration(it->workshop, (ropeway_duration){UINT64_MAX, 999999999},
                                    &duration, NULL));
  CHECK(duration.seconds == UINT64_MAX && duration.nanos == 999999999);
#ifdef _WIN32
  FAILS(fixture_workshop_echo_time(it->workshop, (ropeway_time){-1, 1}, &time, &error),
        ROPEWAY_INVALID, "steps of 100");
  FAILS(fixture_workshop_echo_time(it->workshop, (ropeway_time){INT64_MIN, 0}, &time, &error),
        ROPEWAY_INVALID, "out of range");
  const ropeway_time sent = {-1, 100};
#else
  const ropeway_time sent = {INT64_MIN, 1};
#endif
  OK(fixture_workshop_echo_time(it->workshop, sent, &time, NULL));
  CHECK(time.seconds == sent.seconds && time.nanos == sent.nanos);
  const double floats[] = {-0.0, DBL_TRUE_MIN, NAN};
  fixture_list_of_f64 echoed;
  OK(fixture_workshop_echo_floats(it->workshop, (fixture_list_of_f64){floats, 3}, &echoed, NULL));
  CHECK(echoed.count == 3 && !memcmp(echoed.items, floats, sizeof floats));
  fixture_list_of_f64_free(&echoed);
}

static void v1_large_and_borrowed_arguments_cross(app *it) {
  static uint8_t large[5000000];
  for (size_t i = 0; i < sizeof large; i++) large[i] = (uint8_t)(i % 251);
  ropeway_bytes echoed;
  OK(fixture_workshop_echo_bytes(it->workshop, (ropeway_bytes){large, sizeof large}, &echoed,
                                 NULL));
  CHECK(echoed.length == sizeof large && !memcmp(echoed.data, large, sizeof large));
  ropeway_bytes_free(&echoed);
  uint64_t size;
  OK(fixture_subject_measure(it->subject, ropeway_str("n\xc3\xa9"), (ropeway_bytes){large, 2},
                             &size, NULL));
  CHECK(size == 5);
}

AS_IMPLEMENTER(v1)

static void e5_no_depth_or_length_is_trusted(app *it) {
  fixture_chain ring = {0, &ring}, chain;
  ropeway_bytes bytes, huge = {(const uint8_t *)"", SIZE_MAX};
  FAILS(fixture_workshop_echo_chain(it->workshop, &ring, &chain, &error), ROPEWAY_LIMIT, "128");
  FAILS(fixture_workshop_echo_bytes(it->workshop, huge, &bytes, &error), ROPEWAY_LIMIT,
        "268435456 bytes");
}

static void v2_text_survives_and_what_would_change_is_refused(app *it) {
  const ropeway_string edges = {
      "\0\x7f\xc2\x80\xed\x9f\xbf\xee\x80\x80\xef\xbf\xbf\xf4\x8f\xbf\xbf", 17};
  const char *broken[] = {"\xed\xa0\x80", "\xc0\x80", "\xf4\x90\x80\x80", "\xe2\x82"};
  ropeway_string text;
  OK(fixture_workshop_echo_text(it->workshop, edges, &text, NULL));
  CHECK(text.length == edges.length && !memcmp(text.data, edges.data, edges.length));
  ropeway_string_free(&text);
  for (size_t i = 0; i < COUNT(broken); i++) {
    FAILS(fixture_workshop_echo_text(it->workshop, ropeway_str(broken[i]), &text, &error),
          ROPEWAY_INVALID, "UTF-8");
  }
  ropeway_duration duration, odd = {0, 1000000000};
  FAILS(fixture_workshop_echo_duration(it->workshop, odd, &duration, &error), ROPEWAY_INVALID,
        "nanoseconds");
  const ropeway_bytes twins[2] = {{NULL, 0}, {NULL, 0}};
  uint32_t count;
  FAILS(
      fixture_workshop_count_blobs(it->workshop, (fixture_set_of_bytes){twins, 2}, &count, &error),
      ROPEWAY_INVALID, "keys");
}

static void v4_a_conversion_runs_both_ways_and_its_failure_is_the_callers(app *it) {
  ropeway_string next;
  OK(fixture_workshop_next_address(it->workshop, noting("c"), ropeway_str("10.0.0.1"), &next,
                                   NULL));
  CHECK(!strcmp(next.data, "10.0.0.2"));
  ropeway_string_free(&next);
  FAILS(fixture_workshop_next_address(it->workshop, noting("c"), TAG, &next, &error),
        ROPEWAY_INVALID, "syntax");
  FAILS(fixture_workshop_next_address(it->workshop, noting("c"), ropeway_str("223.255.255.255"),
                                      &next, &error),
        ROPEWAY_INVALID, "multicast");
}

static void v6_names_are_changed_and_hidden_as_marked_and_a_field_may_be_called_message(app *it) {
  fixture_tone tone;
  ropeway_error *spoken = NULL;
  OK(fixture_workshop_darken(it->workshop, FIXTURE_TONE_PALE, &tone, NULL));
  CHECK(tone == FIXTURE_TONE_PALE);
  FAILS(fixture_workshop_darken(it->workshop, FIXTURE_TONE_DARK, &tone, &error), ROPEWAY_INVALID,
        "skip");
  CHECK(fixture_workshop_speak(it->workshop, true, &spoken) == ROPEWAY_DECLARED);
  CHECK(!strcmp(fixture_refusal_of(spoken)->as.spoken.message.data, "no"));
  ropeway_error_free(spoken);
  FAILS(fixture_workshop_speak(it->workshop, false, &error), ROPEWAY_FAILED, "the disk is full");
}

static void v7_a_service_has_the_methods_of_those_that_it_extends(app *it) {
  fixture_pet pets[2] = {c_pet("c")};
  OK(fixture_subject_pet(it->subject, TAG, &pets[1], NULL));
  OK(fixture_listener_hear(fixture_pet_as_listener(pets[1]), TAG, NULL));
  CHECK(theirs(it, "c heard") == 1);
  for (int i = 0; i < 2; i++) {
    ropeway_string name;
    OK(fixture_subject_name_of(it->subject, fixture_pet_as_named(pets[i]), &name, NULL));
    CHECK(!strcmp(name.data, "c"));
    ropeway_string_free(&name);
  }
}

AS_IMPLEMENTER(v7)

const test value_tests[] = {
    TEST(v1_the_extremes_mean_the_same_on_both_sides),
    TEST(v1_times_and_floats_keep_every_bit),
    TEST(v1_large_and_borrowed_arguments_cross),
    TEST(v1_with_c_as_the_implementer),
    TEST(e5_no_depth_or_length_is_trusted),
    TEST(v2_text_survives_and_what_would_change_is_refused),
    TEST(v4_a_conversion_runs_both_ways_and_its_failure_is_the_callers),
    TEST(v6_names_are_changed_and_hidden_as_marked_and_a_field_may_be_called_message),
    TEST(v7_a_service_has_the_methods_of_those_that_it_extends),
    TEST(v7_with_c_as_the_implementer),
    {NULL, NULL},
};
