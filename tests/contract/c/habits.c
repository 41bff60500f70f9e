/* Discriminants, setters, defaults, and Rust's traits. Deprecations are in warnings/. */
#include "sdk.h"

static void v9_constants_count_from_zero_and_a_function_gives_rusts_numbers(app *unused) {
  (void)unused;
  CHECK(NOTES_URGENCY_LOW == 0 && NOTES_URGENCY_NORMAL == 1 && NOTES_URGENCY_HIGH == 2);
  ptrdiff_t number;
  OK(notes_urgency_discriminant(NOTES_URGENCY_HIGH, &number));
  CHECK(number == 30);

  sdk it = open_sdk();
  notes_player player;
  OK(notes_player_new(it.scope, &player, NULL));
  for (int constant = 0; constant < 4; constant++) {
    int32_t rusts;
    notes_preset preset = {.urgency = (notes_urgency)constant};
    OK(notes_player_apply(player, &preset, &rusts, NULL));
    OK(notes_urgency_discriminant(preset.urgency, &number));
    CHECK(number == rusts);
  }
  uint64_t mask;
  OK(notes_mask_discriminant(NOTES_MASK_EVERYTHING, &mask));
  CHECK(mask == UINT64_MAX);
  OK(notes_access_discriminant(NOTES_ACCESS_GUIDED, &number));
  CHECK(notes_urgency_discriminant((notes_urgency)30, &number) == ROPEWAY_INVALID && number == 20);
  CHECK(notes_urgency_discriminant(NOTES_URGENCY_LOW, NULL) == ROPEWAY_INVALID);
  close_sdk(it);
}

static void v9_a_setter_is_a_function_on_both_sides(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_player player;
  uint8_t volume;
  OK(notes_player_new(it.scope, &player, NULL));
  OK(notes_player_set_volume(player, 200, NULL));
  OK(notes_player_volume(player, &volume, NULL));
  CHECK(volume == 100);

  notes_dial dial;
  ropeway_string caption;
  OK(notes_rust_dial(it.scope, &dial, NULL));
  OK(notes_dial_set_caption(dial, ropeway_str("bass"), NULL));
  OK(notes_dial_caption(dial, &caption, NULL));
  CHECK(is_text(&caption, "bass"));

  notes_fake_dial fake = {.level.result = 4, .caption.result = ropeway_str("treble")};
  OK(notes_turn(it.scope, notes_fake_dial_of(&fake), NULL));
  CHECK(notes_fake_dial_set_level_call(&fake, 0, 0)->level == 5);
  CHECK(strcmp(notes_fake_dial_set_caption_call(&fake, 0, 0)->caption.data, "treble!") == 0);
  close_sdk(it);
  notes_fake_dial_free(&fake);
}

static void v9_a_value_has_rusts_display_eq_hash_and_ord(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_label labels[] = {{ropeway_str("a")}, {ropeway_str("A")}, {ropeway_str("B")}};
  ropeway_string text;
  OK(notes_label_to_string(it.scope, &labels[2], &text, NULL));
  CHECK(is_text(&text, "#B"));
  uint64_t hashes[COUNT(labels)];
  for (size_t i = 0; i < COUNT(labels); i++) {
    bool is_equal;
    int8_t order;
    OK(notes_label_equals(it.scope, &labels[0], &labels[i], &is_equal, NULL));
    OK(notes_label_compare(it.scope, &labels[0], &labels[i], &order, NULL));
    OK(notes_label_hash_code(it.scope, &labels[i], &hashes[i], NULL));
    CHECK(is_equal == (i < 2) && order == (i < 2 ? 0 : -1) && (hashes[i] == *hashes) == is_equal);
  }
  close_sdk(it);
}

static void v9_an_object_has_rusts_display_eq_hash_and_ord(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_edition editions[3];
  uint64_t hashes[COUNT(editions)];
  for (size_t i = 0; i < COUNT(editions); i++) {
    bool is_equal;
    int8_t order;
    OK(notes_edition_new(it.scope, 1, i < 2 ? 10 : 9, &editions[i], NULL));
    OK(notes_edition_equals(editions[0], editions[i], &is_equal, NULL));
    OK(notes_edition_compare(editions[0], editions[i], &order, NULL));
    OK(notes_edition_hash_code(editions[i], &hashes[i], NULL));
    CHECK(is_equal == (i < 2) && order == (i < 2 ? 0 : 1) && (hashes[i] == *hashes) == is_equal);
  }
  ropeway_string text;
  OK(notes_edition_to_string(editions[0], &text, NULL));
  CHECK(is_text(&text, "1.10"));
  close_sdk(it);
}

static void a_records_defaults_are_those_of_rust(app *it) {
  fixture_settings settings = fixture_settings_defaults();
  CHECK(!settings.required);
  settings.required = true;
  bool are_defaults;
  OK(fixture_workshop_are_defaults(it->workshop, &settings, &are_defaults, NULL));
  CHECK(are_defaults);
}

/* It is the docs' example too. */
static void defaults_can_be_changed_and_need_no_freeing(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_courier courier;
  OK(notes_courier_(it.scope, (notes_optional_courier){0}, &courier, NULL));

  notes_upload upload = notes_upload_defaults(), sent;
  upload.name = ropeway_str("plan.txt");
  upload.tries = 5;
  OK(notes_courier_upload(courier, &upload, &sent, NULL));

  CHECK(sent.id.bytes[1] == 0x11 && sent.id.bytes[15] == 0xff && sent.chunk == 4096);
  CHECK(strcmp(sent.server.data, "https://example.com/a?b=$c") == 0 && sent.tries == 5);
  CHECK(sent.page.first == 1 && strcmp(sent.page.second.data, "one") == 0);
  CHECK(sent.label.present && strcmp(sent.label.value.data, "draft") == 0);
  notes_upload_free(&sent);
  upload = notes_upload_defaults();
  CHECK(upload.tries == 3 && upload.name.data == NULL && upload.name.length == 0);
  close_sdk(it);
}

const test habit_tests[] = {
    TEST(v9_constants_count_from_zero_and_a_function_gives_rusts_numbers),
    TEST(v9_a_setter_is_a_function_on_both_sides),
    TEST(v9_a_value_has_rusts_display_eq_hash_and_ord),
    TEST(v9_an_object_has_rusts_display_eq_hash_and_ord),
    TEST(a_records_defaults_are_those_of_rust),
    TEST(defaults_can_be_changed_and_need_no_freeing),
    {0},
};
