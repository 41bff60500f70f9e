#include <math.h>

#include "harness.h"

#define OF(TAG, member, ...) \
  { STRESS_SPECIMEN_##TAG, .as.member.value = __VA_ARGS__ }

static const stress_specimen yes = OF(FLAG, flag, true);
static const stress_specimen row[] = {{.tag = STRESS_SPECIMEN_BLANK}, OF(ROW, row, {NULL, 0})};
static const stress_map_of_string_to_specimen_entry entry = {{"k", 1},
                                                             OF(MAYBE, maybe, {false, 0})};

static const struct {
  const char *name;
  stress_specimen specimen;
} specimens[] = {
    {"blank", {.tag = STRESS_SPECIMEN_BLANK}},
    {"false", OF(FLAG, flag, false)},
    {"true", OF(FLAG, flag, true)},
    {"order", OF(DIGITS, digits,
                 {1, 0x0203, 0x04050607, 0x08090a0b0c0d0e0f, 0x11, 0x1213, 0x14151617,
                  0x18191a1b1c1d1e1f, 1.5f, -2.25})},
    {"extremes", OF(DIGITS, digits,
                    {INT8_MIN, INT16_MIN, INT32_MIN, INT64_MIN, UINT8_MAX, UINT16_MAX, UINT32_MAX,
                     UINT64_MAX, -0.0f, INFINITY})},
    {"no-text", OF(TEXT, text, {NULL, 0})},
    {"text", OF(TEXT, text, {"aé€🚡", 10})},
    {"blob", OF(BLOB, blob, {(const uint8_t[]){0, 128, 255}, 3})},
    {"none", OF(MAYBE, maybe, {false, 0})},
    {"some", OF(MAYBE, maybe, {true, -2})},
    {"longs", OF(LONGS, longs, {(const int64_t[]){1, -1}, 2})},
    {"bag", OF(BAG, bag, {(const uint16_t[]){0x0201}, 1})},
    {"span", OF(SPAN, span, {90, 500000000})},
    {"before", OF(MOMENT, moment, {-2, 750000000})},
    {"boxed", OF(BOXED, boxed, &yes)},
    {"row", OF(ROW, row, {row, 2})},
    {"table", OF(TABLE, table, {&entry, 1})},
};

void vectors(const station *at) {
  stress_list_of_string names;
  stress_specimen decoded;
  uint32_t length;
  OK(stress_rig_vector_names(at->rig, false, &names, NULL));
  CHECK(names.count == COUNT(specimens));
  stress_list_of_string_free(&names);
  for (size_t i = 0; i < COUNT(specimens); i++) {
    ropeway_string name = ropeway_str(specimens[i].name);
    OK(stress_rig_judge(at->rig, name, &specimens[i].specimen, &length, NULL));
    /* C has no equality, but only the same value has the same bytes. */
    OK(stress_rig_vector(at->rig, name, 0, &decoded, NULL));
    OK(stress_rig_judge(at->rig, name, &decoded, &length, NULL));
    stress_specimen_free(&decoded);
    for (uint32_t cut = 1; cut <= length; cut++) {
      CHECK(stress_rig_vector(at->rig, name, cut, &decoded, NULL) == ROPEWAY_INVALID);
    }
  }
  OK(stress_rig_vector_names(at->rig, true, &names, NULL));
  for (size_t i = 0; i < names.count; i++) {
    CHECK(stress_rig_vector(at->rig, names.items[i], 0, &decoded, NULL) == ROPEWAY_INVALID);
  }
  stress_list_of_string_free(&names);
}
