//! `tracing`'s events, as records of the app's log.

use std::fmt::Debug;
use std::sync::Once;

use ropeway_core::log::{self as app, Level, Record};
use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing::span::{self, Attributes, Id};
use tracing::subscriber::Interest;
use tracing::{Event, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Filter, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use super::text;

/// Sends `tracing`'s events to the app, at the levels that the app has set, with the fields of the
/// spans around them. Add it to your own subscriber, whose other layers keep their filters.
pub fn layer<S: Subscriber + for<'a> LookupSpan<'a>>() -> impl Layer<S> {
    static FOLLOWING: Once = Once::new();
    FOLLOWING.call_once(|| {
        app::follow(|| {
            tracing::callsite::rebuild_interest_cache();
            // A subscriber that takes `log`'s records sets that crate's level only as it starts.
            log::set_max_level(log::max_level().max(super::finest()));
        })
    });
    ToApp.with_filter(AppLevels)
}

pub(super) fn install() {
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(layer()));
}

const LEVELS: [(LevelFilter, Level); 6] = [
    (LevelFilter::OFF, Level::Off),
    (LevelFilter::ERROR, Level::Error),
    (LevelFilter::WARN, Level::Warn),
    (LevelFilter::INFO, Level::Info),
    (LevelFilter::DEBUG, Level::Debug),
    (LevelFilter::TRACE, Level::Trace),
];

fn level_of(metadata: &Metadata<'_>) -> Level {
    LEVELS.iter().find(|it| it.0 == *metadata.level()).map_or(Level::Trace, |it| it.1)
}

fn is_wanted(metadata: &Metadata<'_>) -> bool {
    app::is_wanted(level_of(metadata), metadata.target())
}

struct AppLevels;

impl<S> Filter<S> for AppLevels {
    fn enabled(&self, metadata: &Metadata<'_>, _: &Context<'_, S>) -> bool {
        is_wanted(metadata)
    }

    fn callsite_enabled(&self, metadata: &'static Metadata<'static>) -> Interest {
        if is_wanted(metadata) { Interest::always() } else { Interest::never() }
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(LEVELS[app::finest() as usize].0)
    }
}

/// A later value takes the place of an earlier one of its name.
#[derive(Default)]
struct Fields(Vec<(String, String)>);

impl Fields {
    fn set(&mut self, name: &str, value: String) {
        self.0.retain(|it| it.0 != name);
        self.0.push((name.into(), value));
    }

    fn set_all(&mut self, others: &Self) {
        others.0.iter().for_each(|(name, value)| self.set(name, value.clone()));
    }

    fn take(&mut self, name: &str) -> Option<String> {
        Some(self.0.remove(self.0.iter().position(|it| it.0 == name)?).1)
    }
}

impl tracing::field::Visit for Fields {
    fn record_str(&mut self, field: &Field, value: &str) {
        self.set(field.name(), value.into());
    }

    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        self.set(field.name(), text(format_args!("{value:?}")));
    }
}

struct ToApp;

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for ToApp {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        self.on_record(id, &span::Record::new(attributes.values()), context);
    }

    fn on_record(&self, id: &Id, values: &span::Record<'_>, context: Context<'_, S>) {
        // A value's `Debug` may log, so it runs before the span is locked.
        let mut new = Fields::default();
        values.record(&mut new);
        if let Some(span) = context.span(id) {
            let mut extensions = span.extensions_mut();
            match extensions.get_mut::<Fields>() {
                Some(fields) => fields.set_all(&new),
                None => extensions.insert(new),
            }
        }
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let (mut fields, metadata) = (Fields::default(), event.metadata());
        for span in context.event_scope(event).into_iter().flat_map(|it| it.from_root()) {
            span.extensions().get().inspect(|it| fields.set_all(it));
        }
        event.record(&mut fields);
        let message = fields.take("message").unwrap_or_default();
        // `tracing-log` passes on each of `log`'s records with these.
        let [target, file, line, _] =
            ["log.target", "log.file", "log.line", "log.module_path"].map(|it| fields.take(it));
        app::write(Record {
            level: level_of(metadata),
            target: target.unwrap_or_else(|| metadata.target().into()),
            message,
            fields: fields.0,
            file: file.or(metadata.file().map(From::from)),
            line: line.and_then(|it| it.parse().ok()).or(metadata.line()).unwrap_or(0),
        });
    }
}
