//! The functions of each type of flow.

use ropeway_schema::{FlowKind, Type};

use super::services::constructor;
use super::tables::Tables;
use super::types::{ERROR, Header, const_pointer, replay_cache};
use crate::code::Code;

pub fn write(header: &Header<'_>, tables: &Tables, code: &mut Code) {
    for ty in &header.types {
        let Type::Flow(kind, item, _) = ty else { continue };
        let (name, origin) = (header.stem(ty), header.words(ty).replace('_', " "));
        consume(header, code, (&name, &origin), item, &tables.index(ty).to_string());
        match kind {
            FlowKind::Cold => {
                produce(header, code, (&name, &origin), item, &tables.index(item).to_string())
            }
            _ => hot(header, tables, code, (&name, &origin), ty, item),
        }
    }
}

fn consume(
    header: &Header<'_>,
    code: &mut Code,
    (name, origin): (&str, &str),
    item: &Type,
    index: &str,
) {
    let (this, reader) =
        (format!("{name} self"), header.globals.claim(format!("{name}_reader"), origin));
    let named = |suffix: &str| (format!("{name}_{suffix}"), origin);
    code.gap();
    code.between(&format!("typedef struct {reader} {{"), &format!("}} {reader};"), |code| {
        code.line("ropeway_reader reader;")
    });

    let doc = "Starts a collection that `_next` reads. Close the reader, however it ends.";
    let params = [this.clone(), format!("{reader} *reader"), ERROR.into()];
    header.forward(
        code,
        doc,
        named("read"),
        &params,
        "ropeway_flow_read",
        &["self.ref", index, "(ropeway_reader *)reader", "error"],
    );

    let doc = "Waits for an item. It gives `ROPEWAY_DONE` once the flow has completed, and\n`ROPEWAY_TIMEOUT` if the time runs out first.";
    let params = [
        format!("{reader} reader"),
        "int64_t timeout_ms".into(),
        header.output(item, "item"),
        ERROR.into(),
    ];
    header.forward(
        code,
        doc,
        named("next"),
        &params,
        "ropeway_reader_next",
        &["reader.reader", "timeout_ms", "item", "error"],
    );

    let doc = "Stops the producer, and frees the reader.";
    header.forward(
        code,
        doc,
        named("reader_close"),
        &[format!("{reader} reader")],
        "ropeway_reader_close",
        &["reader.reader"],
    );

    let doc = "Starts a collection that gives `on_item` as many items as `ropeway_job_request` has asked\n\
        for. If this succeeds, `on_end` runs once, last: with NULL if the flow completed.";
    let params = [
        this.clone(),
        format!("void (*on_item)(void *user_data, {}item)", const_pointer(&header.type_name(item))),
        "void (*on_end)(void *user_data, const ropeway_error *error)".into(),
        "void *user_data".into(),
        "ropeway_job *job".into(),
        ERROR.into(),
    ];
    let arguments = [
        "self.ref",
        index,
        "(ropeway_function)on_item",
        "(ropeway_function)on_end",
        "user_data",
        "job",
        "error",
    ];
    header.forward(code, doc, named("subscribe"), &params, "ropeway_flow_subscribe", &arguments);

    header.forward(
        code,
        "Closes the handle, and its running collections go on; or finishes a hot flow of your own.",
        named("close"),
        &[this],
        "ropeway_ref_close",
        &["self.ref"],
    );
}

fn produce(
    header: &Header<'_>,
    code: &mut Code,
    (name, origin): (&str, &str),
    item: &Type,
    index: &str,
) {
    let named = |suffix: &str| (format!("{name}_{suffix}"), origin);
    constructor(header, code, (name, origin), "ropeway_producer", 0);

    let doc = "In a producer: emits a copy of `item`, then waits until the consumer has room for another.\nOnce it fails, stop.";
    let (input, address) = header.input(item, "item");
    header.forward(
        code,
        doc,
        named("emit"),
        &["ropeway_call call".into(), input],
        "ropeway_call_emit",
        &[&header.library(), "call", index, &address],
    );
}

fn hot(
    header: &Header<'_>,
    tables: &Tables,
    code: &mut Code,
    (name, origin): (&str, &str),
    ty: &Type,
    item: &Type,
) {
    let named = |suffix: &str| (format!("{name}_{suffix}"), origin);
    let (library, index) = (header.library(), tables.index(item).to_string());
    let [this, made, error] = [format!("{name} self"), format!("{name} *flow"), ERROR.into()];
    let (input, address) = header.input(item, "value");
    let emit = |code: &mut Code, doc, suffix| {
        let params = [this.clone(), input.clone(), error.clone()];
        header.forward(
            code,
            doc,
            named(suffix),
            &params,
            "ropeway_hot_emit",
            &[&library, "self.ref", &index, &address, "error"],
        );
    };
    if let Some(list) = replay_cache(ty) {
        let doc = "Makes a flow of your own. A new collector first gets the last `replay` items, and each has\na buffer of `replay + extra_buffer`, and at least one.";
        let params = [
            "size_t replay".into(),
            "size_t extra_buffer".into(),
            "ropeway_overflow overflow".into(),
            made,
            error.clone(),
        ];
        header.forward(
            code,
            doc,
            named("new"),
            &params,
            "ropeway_shared_new",
            &["replay", "extra_buffer", "overflow", "(ropeway_ref *)flow", "error"],
        );
        emit(
            code,
            "Sends a copy of `value` to all collectors of a flow of your own, once each has room.",
            "emit",
        );
        let params = [this.clone(), header.output(&list, "items"), error.clone()];
        let arguments = ["self.ref", "false", &tables.index(&list).to_string(), "items", "error"];
        header.forward(
            code,
            "The items that a new collector would get first.",
            named("replay_cache"),
            &params,
            "ropeway_hot_current",
            &arguments,
        );
    } else {
        let params = [input.clone(), made, error.clone()];
        header.forward(
            code,
            "Makes a flow of your own.",
            named("new"),
            &params,
            "ropeway_state_new",
            &[&library, &index, &address, "(ropeway_ref *)flow", "error"],
        );
        emit(code, "Sets the value of a flow of your own.", "set");
        let doc = "Replaces `*value`, which is zeroed or an earlier output, with the current value. Once the\nflow is closed it gives `ROPEWAY_CLOSED`, and leaves the last one.";
        let params = [this.clone(), header.output(item, "value"), error.clone()];
        header.forward(
            code,
            doc,
            named("refresh"),
            &params,
            "ropeway_hot_current",
            &["self.ref", "true", &index, "value", "error"],
        );
    }
}
