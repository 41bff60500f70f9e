//! The well-known and foreign types, with Rust on both sides, and with a script on one.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::fmt::Debug;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use chrono::{DateTime, Utc};
use domain::{Access, Place, PlaceError, PlaceId, Terrain};
use futures::executor::block_on;
use futures::{StreamExt, TryStreamExt, stream};
use jiff::Timestamp;
use notes::habits::{Dial, Player, rust_dial};
use notes::types::{Attachment, Courier, Crate, RustCourier, Seal};
use ropeway::__private::{Reader, Writer};
use ropeway::testing::loopback;
use ropeway::{Endpoint, ErrorKind, Flow, MutableSharedFlow, MutableStateFlow, Result};
use ropeway::{SharedFlow, StateFlow, Value};
use ropeway_js::{Engine, Script, ScriptEngine, ScriptValue, Setup};
use serde_json::json;
use url::Url;
use uuid::Uuid;

fn attachment() -> Attachment {
    // Its two halves are apart in memory.
    let mut history = VecDeque::from(["second".to_string()]);
    history.push_front("first".into());
    Attachment {
        id: Uuid::from_u128(0x0011_2233_4455_6677_8899_aabb_ccdd_eeff),
        link: "https://example.com/größe?q=a b#top".parse().unwrap(),
        created: DateTime::from_timestamp(-1, 999_999_999).unwrap(),
        seen: Timestamp::new(-1, -1).unwrap(),
        data: vec![0, 255].into(),
        digest: [1, 2, 3, 4],
        meta: json!({"tiny": 2.225_073_858_507_201e-308, "most": u64::MAX, "none": null}),
        path: "/tmp/é.txt".into(),
        size: isize::MAX as usize,
        offset: isize::MIN,
        corner: [i32::MIN, i32::MAX],
        history,
        author: "ann".into(),
        page: (u32::MAX, "last".into()),
        seal: Seal,
    }
}

fn id(number: u32) -> PlaceId {
    format!("p-{number}").parse().unwrap()
}

fn place(number: u32) -> Place {
    let terrain = Terrain::Near(id(number + 1));
    Place { id: id(number), name: "Tor".into(), terrain, access: Access::Guided }
}

fn parcel(attachment: Attachment) -> Crate {
    Crate {
        links: HashSet::from([attachment.link.clone()]),
        by_id: HashMap::from([(Uuid::max(), vec![None, Some(attachment)])]),
        cells: BTreeMap::from([((-1, 1), (vec![7], Some(0))), ((1, -1), (vec![], None))]),
        seals: vec![Seal; 1000],
        sizes: vec![0, 1 << 20],
        places: HashMap::from([(id(1), vec![place(1), place(2)]), (id(2), vec![])]),
        by_digest: HashMap::from([(vec![1, 2], "found".into())]),
        digests: HashSet::from([[0; 4], [255; 4]]),
    }
}

/// What a receiver that expects a `T` makes of `sent`.
fn received<T: Value<O>, O>(sent: impl Value) -> Result<T> {
    let frame = Writer::plain(|writer| sent.encode(writer))?;
    Reader::new(None, &frame.payload, &[]).whole(T::decode)
}

#[track_caller]
fn assert_invalid(outcome: Result<impl Debug>, message: &str) {
    let error = outcome.unwrap_err();
    assert_eq!((error.kind(), error.message()), (ErrorKind::Invalid, message));
}

#[test]
fn v8_well_known_and_foreign_types_round_trip_at_any_depth() -> Result<()> {
    let courier = loopback::<dyn Courier>(Arc::new(RustCourier(None)));
    assert_eq!(courier.attachment(attachment())?, attachment());
    let parcel = parcel(attachment());
    assert_eq!(block_on(courier.pack(parcel.clone()))?, parcel);
    assert_eq!(courier.label(Path::new("a/b"), &[Uuid::nil(); 2], Some("top"))?, "a/b 2 top");
    assert_eq!(courier.label(Path::new(""), &[], None)?, " 0 -");
    Ok(())
}

#[test]
fn v8_times_keep_their_extremes_and_are_those_of_the_standard_library() -> Result<()> {
    for time in [DateTime::<Utc>::MIN_UTC, DateTime::<Utc>::MAX_UTC] {
        assert_eq!(received::<DateTime<Utc>, _>(time)?, time);
    }
    for time in [Timestamp::MIN, Timestamp::MAX] {
        assert_eq!(received::<Timestamp, _>(time)?, time);
    }
    let before = UNIX_EPOCH - Duration::from_millis(1500);
    assert_eq!(received::<Timestamp, _>(before)?.as_millisecond(), -1500);
    assert_eq!(received::<DateTime<Utc>, _>(before)?.timestamp_millis(), -1500);
    let leap = DateTime::from_timestamp(59, 1_500_000_000).unwrap();
    assert_eq!(received::<Timestamp, _>(leap)?.as_millisecond(), 60_500);
    Ok(())
}

#[ropeway::service]
#[mockall::automock]
trait Guide {
    fn tour(&self, from: Option<&PlaceId>) -> Result<Flow<(PlaceId, Place), PlaceError>>;

    fn here(&self) -> Result<(StateFlow<Place>, SharedFlow<Vec<PlaceId>>)>;

    fn route(&self, stops: &[Place]) -> Result<Box<[Arc<[PlaceId]>]>>;
}

#[test]
fn v8_foreign_types_are_items_and_errors_of_flows() -> Result<()> {
    let (state, shared) =
        (MutableStateFlow::new(place(1)), MutableSharedFlow::new(1, 0, ropeway::Overflow::Suspend));
    let (mut guide, flows) = (MockGuide::new(), (state.flow(), shared.flow()));
    guide.expect_here().return_const(Ok(flows));
    guide.expect_route().returning(|stops| Ok(stops.iter().map(|it| [it.id].into()).collect()));
    guide.expect_tour().returning(|from| {
        let from = *from.unwrap();
        let stops = move || stream::iter([Ok((from, place(1))), Err(PlaceError::Unknown(id(9)))]);
        Ok(Flow::fallible(stops))
    });
    let guide = loopback::<dyn Guide>(Arc::new(guide));

    let stops: Vec<_> = block_on(guide.tour(Some(&id(5)))?.outcomes().try_collect())?;
    assert!(matches!(&stops[..], [Ok(first), Err(PlaceError::Unknown(last))]
        if *first == (id(5), place(1)) && *last == id(9)));
    assert_eq!(*guide.route(&[place(3)])?, [[id(3)].into()]);
    let (here, seen) = guide.here()?;
    state.set(place(2));
    shared.try_emit(vec![id(2)]);
    assert_eq!(here.value(), place(2));
    assert_eq!(block_on(seen.stream().next()), Some(Ok(vec![id(2)])));
    Ok(())
}

#[test]
fn v8_what_rust_cannot_send_is_invalid_and_names_its_field() -> Result<()> {
    let (library, app) = Endpoint::pair();
    library.bind::<dyn Courier>("courier", Arc::new(RustCourier(None)))?;
    let courier = app.take::<dyn Courier>("courier")?;
    assert_invalid(
        courier.attachment(attachment().too_large()),
        "18446744073709551615 is out of range for a host's size (in `Attachment.size`)",
    );
    #[cfg(unix)]
    {
        use std::os::unix::ffi::OsStrExt;
        assert_invalid(
            courier.label(Path::new(std::ffi::OsStr::from_bytes(b"\xff")), &[], None),
            "the path \"\\xFF\" is not valid Unicode (in the parameter `path`)",
        );
    }
    let guide = loopback::<dyn Guide>(Arc::new(MockGuide::new()));
    assert_invalid(
        guide.route(&[Place { access: Access::Secret, ..place(1) }]),
        "`Access` has a variant that its mirror lacks, and cannot cross (in `Place.access`)",
    );
    drop(courier);
    assert_eq!(app.snapshot().handles(), 0);
    Ok(())
}

#[test]
fn v8_what_rust_cannot_receive_is_invalid_and_names_its_field() {
    #[derive(Debug, ropeway::Value)]
    struct Outer {
        inner: Vec<Inner>,
    }

    #[derive(Debug, ropeway::Value)]
    enum Inner {
        Link { to: Url },
        Digest([u8; 4]),
        Size(usize),
        Json(serde_json::Value),
        Id(PlaceId),
        Seen(Timestamp),
    }

    /// An `Outer` with one item, the variant `tag`.
    fn with(tag: u32, field: impl Value) -> Result<Outer> {
        received(vec![(tag, field)])
    }

    let text = String::from;
    assert_invalid(
        with(0, text("no/scheme")),
        "a URL is not valid: relative URL without a base (in `Inner::Link.to`)",
    );
    assert_invalid(
        with(1, vec![0u8; 5]),
        "an array has the length 5, and not 4 (in `Inner::Digest.value`)",
    );
    assert_invalid(with(2, -1i64), "-1 is out of range for `usize` (in `Inner::Size.value`)");
    assert_invalid(
        with(3, text("{")),
        "a text is not JSON: EOF while parsing an object at line 1 column 1 (in `Inner::Json.value`)",
    );
    assert_invalid(
        with(4, text("seven")),
        "cannot convert a `domain::PlaceId`: seven is not the ID of a place (in `Inner::Id.value`)",
    );
    assert_invalid(
        with(5, (1i64 << 40, 0u32)),
        "1099511627776 seconds from 1970 is out of range for `Timestamp` (in `Inner::Seen.value`)",
    );
}

#[test]
fn a_script_has_these_types_with_their_defaults_setters_and_discriminants() -> Result<()> {
    #[ropeway::service]
    trait Deck {
        fn player(&self) -> Result<Arc<Player>>;
    }

    let setup = Setup::new().bind::<dyn Courier>("rust", Arc::new(RustCourier(None)));
    let engine = Engine::new(setup.bind("rust dial", rust_dial()).service::<dyn Deck>())?;
    let said = block_on(engine.run(Script::text("courier", include_str!("courier.js"))))?;
    let size = "invalid: `pair[1]` of `Courier.pair` must be an integer from 0 to 9007199254740991";
    let expected = [
        "00112233-4455-6677-8899-aabbccddeeff https://example.com/a?b=$c 4096 1,one null",
        "draft",
        "00112233-4455-6677-8899-aabbccddeeff,9007199254740991",
        "invalid: `pair[0]` of `Courier.pair` must be a UUID with its four hyphens, not \"0011\"",
        &format!("{size}, not -1"),
        &format!("{size}, not 9007199254740992"),
        "invalid: `pair` of `Courier.pair` must be an array of two items, not an Array",
        "7 treble",
        "30 18446744073709551615",
    ];
    assert_eq!(said, ScriptValue::Items(expected.map(|it| ScriptValue::Text(it.into())).into()));

    let courier = engine.endpoint().take::<dyn Courier>("script")?;
    let (created, seen) = (DateTime::UNIX_EPOCH, Timestamp::from_millisecond(-1).unwrap());
    let fitting = Attachment { size: 1 << 30, offset: -1, created, seen, ..attachment() };
    assert_eq!(block_on(courier.pack(parcel(fitting.clone())))?, parcel(fitting.clone()));
    let label = courier.label(Path::new("a"), &[Uuid::max()], None)?;
    assert_eq!(label, "a ffffffff-ffff-ffff-ffff-ffffffffffff null");
    assert_invalid(
        courier.attachment(attachment()),
        "a size of 9223372036854775807 is out of JavaScript's range (in `Attachment.size`)",
    );
    assert_invalid(
        courier.attachment(Attachment { author: "liar".into(), ..fitting }),
        "`result.id` of `Courier.attachment` must be a UUID with its four hyphens, not \"0011\"",
    );

    let dial = engine.endpoint().take::<dyn Dial>("dial")?;
    dial.set_level(dial.level() + 1);
    assert_eq!((dial.level(), dial.caption()?), (5, "bass".into()));
    Ok(())
}
