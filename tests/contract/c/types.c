/* The well-known types, and those of a crate that knows nothing of Ropeway. */
#include "sdk.h"

#define IS(string, text) (strcmp((string).data, (text)) == 0)
#define ALL(array) {(array), COUNT(array)}

static const uint8_t DIGEST[] = {1, 2, 3, 4};
static const ropeway_uuid ID = {{0x00, 0x11, 0x22, 0x33, 0x44, 0x55, 0x66, 0x77, 0x88, 0x99, 0xaa,
                                 0xbb, 0xcc, 0xdd, 0xee, 0xff}};

static notes_attachment attachment(void) {
  static const int32_t corner[] = {INT32_MIN, INT32_MAX};
  static const ropeway_string history[] = {{"first", 5}, {"second", 6}};
  return (notes_attachment){
      .id = ID,
      .link = ropeway_str("https://example.com/a%20b?q=1#top"),
      .created = {-1, 999999999},
      .seen = {1700000000, 1},
      .data = {DIGEST, 2},
      .digest = ALL(DIGEST),
      .meta = ropeway_str("{\"tags\":[1,null]}"),
      .path = ropeway_str("/tmp/é.txt"),
      .size = PTRDIFF_MAX,
      .offset = PTRDIFF_MIN,
      .corner = ALL(corner),
      .history = ALL(history),
      .author = ropeway_str("ann"),
      .page = {UINT32_MAX, ropeway_str("last")},
  };
}

static void check_attachment(const notes_attachment *got) {
  notes_attachment sent = attachment();
  CHECK(memcmp(&got->id, &ID, sizeof ID) == 0 && IS(got->link, sent.link.data));
  CHECK(got->created.seconds == -1 && got->created.nanos == 999999999);
  CHECK(got->seen.seconds == 1700000000 && got->seen.nanos == 1);
  CHECK(got->data.length == 2 && memcmp(got->data.data, DIGEST, 2) == 0);
  CHECK(got->digest.length == 4 && memcmp(got->digest.data, DIGEST, 4) == 0);
  CHECK(IS(got->meta, sent.meta.data) && IS(got->path, sent.path.data) && IS(got->author, "ann"));
  CHECK(got->size == sent.size && got->offset == sent.offset);
  CHECK(got->corner.count == 2 && got->corner.items[1] == INT32_MAX);
  CHECK(got->history.count == 2 && IS(got->history.items[1], "second"));
  CHECK(got->page.first == UINT32_MAX && IS(got->page.second, "last"));
}

static notes_place place(const char *id) {
  notes_terrain near = {.tag = NOTES_TERRAIN_NEAR, .as.near = {ropeway_str("p-9")}};
  return (notes_place){ropeway_str(id), ropeway_str("Tor"), near, NOTES_ACCESS_GUIDED};
}

static bool is_place(const notes_place *got, const char *id) {
  return IS(got->id, id) && IS(got->name, "Tor") && got->access == NOTES_ACCESS_GUIDED &&
         got->terrain.tag == NOTES_TERRAIN_NEAR && IS(got->terrain.as.near.value, "p-9");
}

/* It gives the attachment in `user_data`, or else the one that it got. */
static ropeway_status pass_attachment(void *user_data, const notes_attachment *got,
                                      ropeway_call call) {
  check_attachment(got);
  return notes_courier_attachment_return(call, user_data ? user_data : got);
}

static ropeway_status pass_crate(void *user_data, const notes_crate *got, ropeway_call call) {
  (void)user_data;
  return notes_courier_pack_return(call, got);
}

static ropeway_status pass_upload(void *user_data, const notes_upload *got, ropeway_call call) {
  (void)user_data;
  return notes_courier_upload_return(call, got);
}

static ropeway_status pass_pair(void *user_data, notes_pair_of_uuid_and_usize got,
                                ropeway_call call) {
  (void)user_data;
  return notes_courier_pair_return(call, got);
}

static ropeway_status pass_places(void *user_data, notes_flow_of_place got, ropeway_call call) {
  (void)user_data;
  ropeway_status status = notes_courier_places_return(call, got);
  OK(notes_flow_of_place_close(got));
  return status;
}

static ropeway_status label(void *user_data, ropeway_string path, notes_list_of_uuid ids,
                            notes_optional_string title, ropeway_call call) {
  (void)user_data;
  char text[64];
  snprintf(text, sizeof text, "%s %zu %s", path.data, ids.count,
           title.present ? title.value.data : "-");
  return notes_courier_label_return(call, ropeway_str(text));
}

/* Rust's courier, which with `through_c` passes each call on to C's. */
static notes_courier courier(sdk it, bool through_c, notes_attachment *answer) {
  static const notes_courier_methods methods = {.attachment = pass_attachment,
                                                .pack = pass_crate,
                                                .upload = pass_upload,
                                                .pair = pass_pair,
                                                .places = pass_places,
                                                .label = label};
  notes_optional_courier next = {through_c, notes_courier_of(&methods, answer)};
  notes_courier made;
  OK(notes_courier_(it.scope, next, &made, NULL));
  return made;
}

static void v8_well_known_types_round_trip(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_attachment sent = attachment(), got;
  ropeway_string text;
  for (int through_c = 0; through_c < 2; through_c++) {
    notes_courier via = courier(it, through_c, NULL);
    OK(notes_courier_attachment(via, &sent, &got, NULL));
    check_attachment(&got);
    notes_attachment_free(&got);

    notes_pair_of_uuid_and_usize pair;
    OK(notes_courier_pair(via, (notes_pair_of_uuid_and_usize){ID, 7}, &pair, NULL));
    CHECK(memcmp(&pair.first, &ID, sizeof ID) == 0 && pair.second == 7);
    ropeway_uuid ids[] = {ID, ID};
    notes_optional_string title = {true, ropeway_str("top")};
    OK(notes_courier_label(via, ropeway_str("a/b"), (notes_list_of_uuid)ALL(ids), title, &text,
                           NULL));
    CHECK(is_text(&text, "a/b 2 top"));
  }
  /* A round trip would hide an error that both ways share. */
  sent.size = 5;
  OK(notes_attachment_summary(it.scope, &sent, &text, NULL));
  CHECK(is_text(&text,
                "00112233-4455-6677-8899-aabbccddeeff https://example.com/a%20b?q=1#top -1 "
                "1700000000 {\"tags\":[1,null]} 5"));
  close_sdk(it);
}

static void check_crate(void *call, const notes_crate *got, const ropeway_error *error) {
  CHECK(!error && got->by_id.count == 1 && memcmp(&got->by_id.items->key, &ID, sizeof ID) == 0);
  notes_list_of_optional_attachment list = got->by_id.items->value;
  CHECK(list.count == 2 && !list.items[0].present && list.items[1].present);
  check_attachment(&list.items[1].value);
  CHECK(got->links.count == 1 && IS(*got->links.items, "mailto:ann@example.com"));
  CHECK(got->cells.items->key.first == -1 && got->cells.items->value.second.value == 8);
  CHECK(got->seals.count == 1000 && got->sizes.count == 2 && got->sizes.items[1] == 1 << 20);
  CHECK(IS(got->places.items->key, "p-1") && is_place(got->places.items->value.items, "p-2"));
  CHECK(got->digests.count == 1 && memcmp(got->digests.items->data, DIGEST, 4) == 0);
  done(call, error);
}

static void v8_they_round_trip_deep_down_and_as_keys(app *unused) {
  (void)unused;
  static const notes_seal seals[1000];
  notes_optional_attachment list[] = {{0}, {true, attachment()}};
  notes_map_of_uuid_to_list_of_optional_attachment_entry by_id[] = {{ID, ALL(list)}};
  ropeway_string links[] = {ropeway_str("mailto:ann@example.com")};
  notes_map_of_pair_of_i32_and_i32_to_pair_of_bytes_and_optional_usize_entry cells[] = {
      {{-1, 1}, {ALL(DIGEST), {true, 8}}}};
  size_t sizes[] = {0, 1 << 20};
  notes_place near[] = {place("p-2")};
  notes_map_of_string_to_list_of_place_entry places[] = {{ropeway_str("p-1"), ALL(near)}};
  ropeway_bytes digests[] = {ALL(DIGEST)};
  notes_crate parcel = {ALL(by_id), ALL(links),  ALL(cells), ALL(seals),
                        ALL(sizes), ALL(places), {0},        ALL(digests)};
  sdk it = open_sdk();
  for (int through_c = 0; through_c < 2; through_c++) {
    outcome call = {0};
    notes_courier via = courier(it, through_c, NULL);
    OK(notes_courier_pack(via, &parcel, check_crate, &call, &call.job, NULL));
    OK(finish(&call));
  }
  close_sdk(it);
}

static ropeway_status emit_place(void *user_data, ropeway_call call) {
  (void)user_data;
  notes_place item = place("p-3");
  return notes_flow_of_place_emit(call, &item);
}

static void v8_another_crates_types_are_in_lists_maps_flows_and_errors(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  notes_place places[] = {place("p-1")}, item;
  notes_atlas atlas;
  notes_map_of_string_to_place by_id;
  OK(notes_atlas_new(it.scope, (notes_list_of_place)ALL(places), &atlas, NULL));
  OK(notes_atlas_by_id(atlas, &by_id, NULL));
  CHECK(by_id.count == 1 && IS(by_id.items->key, "p-1") && is_place(&by_id.items->value, "p-1"));
  notes_map_of_string_to_place_free(&by_id);

  ropeway_string ids[] = {ropeway_str("p-1"), ropeway_str("p-5")};
  notes_flow_of_place_or_place_error tour;
  notes_flow_of_place_or_place_error_reader stops;
  ropeway_error *error;
  OK(notes_atlas_visit(atlas, (notes_list_of_string)ALL(ids), &tour, NULL));
  OK(notes_flow_of_place_or_place_error_read(tour, &stops, NULL));
  OK(notes_flow_of_place_or_place_error_next(stops, PATIENCE_MS, &item, NULL));
  CHECK(is_place(&item, "p-1"));
  notes_place_free(&item);
  CHECK(notes_flow_of_place_or_place_error_next(stops, PATIENCE_MS, &item, &error) ==
        ROPEWAY_DECLARED);
  CHECK(IS(notes_place_error_of(error)->as.unknown.value, "p-5"));
  ropeway_error_free(error);
  OK(notes_flow_of_place_or_place_error_reader_close(stops));

  static const ropeway_producer producer = {.produce = emit_place};
  notes_flow_of_place ours = notes_flow_of_place_of(&producer, NULL), back;
  notes_flow_of_place_reader reader;
  OK(notes_courier_places(courier(it, true, NULL), ours, &back, NULL));
  OK(notes_flow_of_place_read(back, &reader, NULL));
  OK(notes_flow_of_place_next(reader, PATIENCE_MS, &item, NULL));
  CHECK(is_place(&item, "p-3"));
  notes_place_free(&item);
  OK(notes_flow_of_place_reader_close(reader));
  close_sdk(it);
}

/* Expects `bad` to be refused as C's argument, and as C's result. */
static void expect_refusal(sdk it, notes_attachment bad, const char *place) {
  notes_attachment good = attachment(), got;
  notes_courier direct = courier(it, false, NULL), through_c = courier(it, true, &bad);
  FAILS(notes_courier_attachment(direct, &bad, &got, &error), ROPEWAY_INVALID, place);
  FAILS(notes_courier_attachment(through_c, &good, &got, &error), ROPEWAY_INVALID, place);
  OK(notes_courier_close(direct));
  OK(notes_courier_close(through_c));
}

#define REFUSED(field, value)                           \
  do {                                                  \
    notes_attachment bad = attachment();                \
    bad.field = (value);                                \
    expect_refusal(it, bad, "`Attachment." #field "`"); \
  } while (0)

static void v8_a_bad_value_is_invalid_and_names_its_field(app *unused) {
  (void)unused;
  sdk it = open_sdk();
  REFUSED(link, ropeway_str("no/scheme"));
  REFUSED(digest, ((ropeway_bytes){DIGEST, 3}));
  REFUSED(corner, ((notes_list_of_i32){0}));
  REFUSED(meta, ropeway_str("{"));
  REFUSED(path, ropeway_str("\xff"));
  REFUSED(seen, ((ropeway_time){INT64_MAX, 0}));
  if (sizeof(size_t) == 8) REFUSED(size, SIZE_MAX);

  notes_attachment good = attachment(), got;
  if (sizeof(size_t) == 8) {
    FAILS(notes_attachment_too_large(it.scope, &good, &got, &error), ROPEWAY_INVALID,
          "`Attachment.size`");
  } else {
    OK(notes_attachment_too_large(it.scope, &good, &got, NULL));
    CHECK(got.size == SIZE_MAX);
    notes_attachment_free(&got);
  }
  notes_place bad = place("seven");
  notes_atlas atlas;
  FAILS(notes_atlas_new(it.scope, (notes_list_of_place){&bad, 1}, &atlas, &error), ROPEWAY_INVALID,
        "seven is not the ID of a place (in `Place.id`)");
  notes_access access;
  FAILS(notes_atlas_secret(it.scope, &access, &error), ROPEWAY_INVALID, "its mirror lacks");
  CHECK(open_handles(it.endpoint) == 0);
  close_sdk(it);
}

const test type_tests[] = {
    TEST(v8_well_known_types_round_trip),
    TEST(v8_they_round_trip_deep_down_and_as_keys),
    TEST(v8_another_crates_types_are_in_lists_maps_flows_and_errors),
    TEST(v8_a_bad_value_is_invalid_and_names_its_field),
    {0},
};
