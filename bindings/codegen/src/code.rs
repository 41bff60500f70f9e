//! Source text with indentation, and users' words made safe to stand in it.

/// Lines of source.
pub struct Code {
    text: String,
    unit: &'static str,
    depth: usize,
    seams: Vec<usize>,
}

/// Appends a formatted line.
macro_rules! emit {
    ($code:expr, $($format:tt)*) => { $code.line(&format!($($format)*)) };
}
pub(crate) use emit;

/// Where a list breaks into one item on each line.
const WIDTH: usize = 100;

impl Code {
    /// Starts a file that is indented by `unit`.
    pub fn new(unit: &'static str) -> Self {
        Self { text: String::new(), unit, depth: 0, seams: Vec::new() }
    }

    pub fn line(&mut self, line: &str) {
        self.text.extend([&*self.unit.repeat(self.depth), line, "\n"]);
    }

    /// An empty line, unless there is one or a block has just begun.
    pub fn gap(&mut self) {
        if !["\n\n", "{\n"].iter().any(|ending| self.text.ends_with(ending))
            && !self.text.is_empty()
        {
            self.text.push('\n');
        }
    }

    /// A gap at which the text may go on in another file.
    pub fn seam(&mut self) {
        self.gap();
        self.seams.push(self.text.len());
    }

    pub fn indented(&mut self, body: impl FnOnce(&mut Self)) {
        self.depth += 1;
        body(self);
        self.depth -= 1;
    }

    /// `open`, then an indented body, then `close`.
    pub fn between(&mut self, open: &str, close: &str, body: impl FnOnce(&mut Self)) {
        self.line(open);
        self.indented(body);
        self.line(close);
    }

    /// `head {`, an indented body, and `}`.
    pub fn block(&mut self, head: &str, body: impl FnOnce(&mut Self)) {
        self.between(&format!("{head} {{"), "}", body);
    }

    /// Gives the last line a body in braces, unless `body` writes nothing.
    pub fn optional_body(&mut self, body: impl FnOnce(&mut Self)) {
        let before = self.text.len();
        self.text.replace_range(before - 1.., " {\n");
        self.indented(body);
        if self.text.len() == before + 2 {
            return self.text.replace_range(before - 1.., "\n");
        }
        self.text.truncate(self.text.trim_end().len() + 1);
        self.line("}");
    }

    /// `open`, the items between commas, and `close`: on one line if they fit.
    pub fn list(&mut self, open: &str, items: &[String], close: &str) {
        let line = format!("{open}{}{close}", items.join(", "));
        if items.is_empty() || self.depth * self.unit.len() + line.len() <= WIDTH {
            return self.line(&line);
        }
        self.between(open, close, |code| {
            for (position, item) in items.iter().enumerate() {
                emit!(code, "{item}{}", if position + 1 < items.len() { "," } else { "" });
            }
        });
    }

    /// A `/** */` comment, as Kotlin and C have.
    pub fn block_doc(&mut self, doc: &str) {
        // Kotlin's comments nest, and C reads `??/` as a backslash.
        let doc = doc.replace("*/", "* /").replace("/*", "/ *").replace("??/", "?? /");
        match &doc_lines(&doc)[..] {
            [] => {}
            [line] => emit!(self, "/** {line} */"),
            lines => {
                self.line("/**");
                lines.iter().for_each(|line| self.line(format!(" * {line}").trim_end()));
                self.line(" */");
            }
        }
    }

    /// A `///` comment, as Swift has.
    pub fn slash_doc(&mut self, doc: &str) {
        doc_lines(doc).iter().for_each(|line| self.line(format!("/// {line}").trim_end()));
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// The text, cut at the first seam after each `room` bytes.
    pub fn finish_in_pieces(self, room: usize) -> Vec<String> {
        let (mut pieces, mut start) = (Vec::new(), 0);
        for seam in self.seams {
            if seam - start > room {
                pieces.push(format!("{}\n", self.text[start..seam].trim_end()));
                start = seam;
            }
        }
        pieces.push(self.text[start..].into());
        pieces
    }
}

/// The lines of a doc comment, without the characters that could end or reorder a comment.
fn doc_lines(doc: &str) -> Vec<String> {
    let is_unsafe = |it: char| {
        it.is_control() || matches!(it, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    doc.lines().map(|line| line.replace(is_unsafe, " ")).collect()
}
