//! The frame codec.

use std::collections::BTreeSet;
use std::time::{Duration, UNIX_EPOCH};

use proptest::collection::{btree_map, vec};
use proptest::num::{f32, f64};
use proptest::prelude::*;
use proptest::sample::Index;
use ropeway::__private::Writer;
use ropeway::{Error, ErrorKind};
use ropeway_waist::wire::{self, Reference};
use stress::specimen::{Numbers, Specimen, vectors};

fn specimens() -> impl Strategy<Value = Specimen> {
    let numbers = (any::<(i8, i16, i32, i64, u8, u16, u32, u64)>(), f32::ANY, f64::ANY)
        .prop_map(|((a, b, c, d, e, f, g, h), x, y)| Numbers { a, b, c, d, e, f, g, h, x, y });
    let times = (any::<i64>(), 0..1_000_000_000u64).prop_map(|(seconds, nanos)| {
        let distance = Duration::from_secs(seconds.unsigned_abs());
        let whole = if seconds < 0 { UNIX_EPOCH - distance } else { UNIX_EPOCH + distance };
        whole + Duration::from_nanos(nanos)
    });
    let leaves = prop_oneof![
        Just(Specimen::Blank),
        any::<bool>().prop_map(|value| Specimen::Flag { value }),
        numbers.prop_map(|value| Specimen::Digits { value }),
        any::<String>().prop_map(|value| Specimen::Text { value }),
        any::<Vec<u8>>().prop_map(|value| Specimen::Blob { value }),
        any::<Option<i16>>().prop_map(|value| Specimen::Maybe { value }),
        vec(any::<i64>(), 0..4).prop_map(|value| Specimen::Longs { value }),
        vec(any::<u16>(), 0..4).prop_map(|it| Specimen::Bag { value: BTreeSet::from_iter(it) }),
        any::<Duration>().prop_map(|value| Specimen::Span { value }),
        times.prop_map(|value| Specimen::Moment { value }),
    ];
    leaves.prop_recursive(6, 32, 4, |inner| {
        prop_oneof![
            inner.clone().prop_map(|it| Specimen::Boxed { value: it.into() }),
            vec(inner.clone(), 0..4).prop_map(|value| Specimen::Row { value }),
            btree_map(".{0,3}", inner, 0..4).prop_map(|value| Specimen::Table { value }),
        ]
    })
}

fn kind(bytes: &[u8]) -> Option<ErrorKind> {
    Specimen::from_bytes(bytes).err().map(|it| it.kind())
}

proptest! {
    #![proptest_config(crate::config(1000))]

    #[test]
    fn v1_any_value_comes_back_bit_for_bit(specimen in specimens()) {
        let bytes = specimen.to_bytes()?;
        let back = Specimen::from_bytes(&bytes)?;
        // The text tells the zeros apart and takes NaN for itself; the bytes tell the NaNs apart.
        prop_assert_eq!(format!("{back:?}"), format!("{specimen:?}"));
        prop_assert_eq!(back.to_bytes()?, bytes);
    }

    #[test]
    fn v2_a_frame_that_is_cut_short_or_added_to_is_refused(specimen in specimens(), extra: u8) {
        let bytes = specimen.to_bytes()?;
        for length in 0..bytes.len() {
            prop_assert_eq!(kind(&bytes[..length]), Some(ErrorKind::Invalid));
        }
        prop_assert_eq!(kind(&[&bytes[..], &[extra]].concat()), Some(ErrorKind::Invalid));
    }

    #[test]
    fn v2_a_changed_byte_is_refused_or_changes_the_value(
        specimen in specimens(), place: Index, change in 1u8..
    ) {
        let (original, mut bytes) = (specimen.to_bytes()?, specimen.to_bytes()?);
        *place.get_mut(&mut bytes) ^= change;
        if let Ok(other) = Specimen::from_bytes(&bytes) {
            let again = other.to_bytes()?;
            prop_assert!(again != original && again.len() == bytes.len());
        }
    }

    #[test]
    fn a_payload_and_its_references_come_apart_as_they_were_joined(
        payload: Vec<u8>, fields in vec(any::<(u16, u16, u32, u64, u64, u64)>(), 0..4)
    ) {
        let references = fields.iter().map(|&(flags, param, service, id, origin, identity)| {
            Reference { flags, param, service, id, origin, identity }
        });
        let mut frame = ropeway::__private::Frame::default().payload;
        frame.push(&payload);
        wire::seal(&mut frame, references);
        let (bytes, back) = wire::split(&frame)?;
        let back = back.map(|it| (it.flags, it.param, it.service, it.id, it.origin, it.identity));
        prop_assert_eq!((bytes, Vec::from_iter(back)), (&payload[..], fields));
    }

    #[test]
    fn e2_an_error_keeps_all_its_parts(
        code in 1..=8u8, message: String, name: Option<String>, causes in vec(".*", 0..4)
    ) {
        let error = Error::new(ErrorKind::from_code(code), message).with_origin(name, causes);
        let frame = Writer::plain(|writer| wire::write_fault(&error, &|_| false, writer))?;
        prop_assert_eq!(wire::fault(&frame.payload), error);
    }
}

#[test]
fn v1_rust_agrees_with_the_vectors() {
    use Specimen::*;
    let (a, b, c, d, e, f) = (1, 0x0203, 0x0405_0607, 0x0809_0a0b_0c0d_0e0f, 0x11, 0x1213);
    let order =
        Numbers { a, b, c, d, e, f, g: 0x1415_1617, h: 0x1819_1a1b_1c1d_1e1f, x: 1.5, y: -2.25 };
    let (a, b, c, d, e, f) = (i8::MIN, i16::MIN, i32::MIN, i64::MIN, u8::MAX, u16::MAX);
    let extremes = Numbers { a, b, c, d, e, f, g: !0, h: !0, x: -0.0, y: 1.0 / 0.0 };
    let table = [
        ("blank", Blank),
        ("false", Flag { value: false }),
        ("true", Flag { value: true }),
        ("order", Digits { value: order }),
        ("extremes", Digits { value: extremes }),
        ("no-text", Text { value: "".into() }),
        ("text", Text { value: "aé€🚡".into() }),
        ("blob", Blob { value: vec![0, 128, 255] }),
        ("none", Maybe { value: None }),
        ("some", Maybe { value: Some(-2) }),
        ("longs", Longs { value: vec![1, -1] }),
        ("bag", Bag { value: [0x0201].into() }),
        ("span", Span { value: Duration::from_millis(90_500) }),
        ("before", Moment { value: UNIX_EPOCH - Duration::from_millis(1_250) }),
        ("boxed", Boxed { value: Flag { value: true }.into() }),
        ("row", Row { value: vec![Blank, Row { value: vec![] }] }),
        ("table", Table { value: [("k".into(), Maybe { value: None })].into() }),
    ];
    let (damaged, whole): (Vec<_>, Vec<_>) = vectors().partition(|it| it.is_damaged);
    assert_eq!(whole.len(), table.len());
    for (vector, (name, specimen)) in whole.iter().zip(table) {
        assert_eq!((name, specimen.to_bytes().as_ref()), (vector.name, Ok(&vector.bytes)));
        assert_eq!(Specimen::from_bytes(&vector.bytes), Ok(specimen));
        assert!((0..vector.bytes.len()).all(|length| kind(&vector.bytes[..length]).is_some()));
    }
    damaged
        .iter()
        .for_each(|it| assert_eq!(kind(&it.bytes), Some(ErrorKind::Invalid), "{}", it.name));
}

#[test]
fn v2_a_byte_that_no_encoder_writes_is_refused() {
    let second = [&[8, 0, 0, 0][..], &[0; 8], &1_000_000_000u32.to_le_bytes()].concat();
    for (bytes, cause) in [
        (&[1, 0, 0, 0, 2][..], "not a boolean"),
        (&[3, 0, 0, 0, 1, 0, 0, 0, 0xff], "not valid UTF-8"),
        (&[7, 0, 0, 0, 2, 0, 0, 0, 1, 0, 1, 0], "keys that are equal"),
        (&second, "a second or more"),
    ] {
        assert!(Specimen::from_bytes(bytes).unwrap_err().message().contains(cause), "{cause}");
    }
}
