use anyhow::Result;
use grep_regex::RegexMatcherBuilder;
use grep_searcher::{BinaryDetection, SearcherBuilder, sinks};
use ropeway::{Flow, MutableStateFlow};

use crate::status::Busy;
use crate::tree::Tree;
use crate::{Match, Status};

/// Finds what `grep -rnIF` finds: each line of `text` is a pattern of its own, a byte-order mark
/// and a carriage return stay in the line, and a file with a NUL is binary.
pub fn flow(tree: Tree, status: MutableStateFlow<Status>, text: &str) -> Result<Flow<Match>> {
    let patterns: Vec<&str> = text.split('\n').collect();
    let matcher = RegexMatcherBuilder::new()
        .fixed_strings(true)
        .line_terminator(Some(b'\n'))
        .build_many(&patterns)?;

    Ok(Flow::blocking(move |emitter| {
        let _busy = Busy::walking(&status);
        let mut searcher = SearcherBuilder::new()
            .binary_detection(BinaryDetection::quit(0))
            .bom_sniffing(false)
            .build();
        for file in tree.files().take_while(|_| !emitter.is_cancelled()) {
            let path = tree.relative(file.path());
            let sink = sinks::Bytes(|line, bytes: &[u8]| match str::from_utf8(bytes) {
                Ok(text) => {
                    let text = text.strip_suffix('\n').unwrap_or(text).into();
                    Ok(emitter.emit(Match { path: path.clone(), line, text }).is_ok())
                }
                Err(_) => {
                    tree.report(file.path(), format!("line {line} is not UTF-8"));
                    Ok(true)
                }
            });
            if let Err(error) = searcher.search_path(&matcher, file.path(), sink) {
                tree.report(file.path(), error);
            }
        }
        Ok(())
    }))
}
