//! The API file's text.

use anyhow::{Context, Result, bail, ensure};

use super::outline::{Kind, Line, sorted};

const HEAD: &str =
    "# `ropeway api dump` writes this file, and `ropeway api check` compares with it.";
const FORMAT: &str = "ropeway-api";

pub fn write(api: &[Line]) -> String {
    let mut text = format!("{HEAD}\n{FORMAT} 1\n\n");
    for line in api {
        text.extend((line.kind != Kind::Setting).then_some('\n'));
        write_line(line, 0, &mut text);
    }
    text
}

fn write_line(Line { kind, name, shape, default, parts }: &Line, depth: usize, text: &mut String) {
    *text += &format!("{}{} {name}", "  ".repeat(depth), kind.word());
    text.extend((!shape.is_empty()).then(|| format!(": {shape}")));
    text.extend(default.iter().map(|it| format!(" = {it}")));
    text.push('\n');
    parts.iter().for_each(|it| write_line(it, depth + 1, text));
}

/// UTF-8, or UTF-16 with a byte-order mark.
fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = rest.as_chunks();
        String::from_utf16(&Vec::from_iter(pairs.iter().copied().map(unit)))
            .ok()
            .filter(|_| odd.is_empty())
    };
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8(rest.into()).ok(),
    };
    Ok(text.context("it is not UTF-8 text")?.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The lines after the format's, each with its number.
fn body(text: &str) -> Result<impl Iterator<Item = (usize, &str)>> {
    let lines = (1..).zip(text.lines().map(str::trim_end));
    let mut lines = lines.filter(|(_, it)| !it.is_empty() && !it.trim_start().starts_with('#'));
    match lines.next().map(|(_, it)| Vec::from_iter(it.split_whitespace())).as_deref() {
        Some([FORMAT, "1"]) => Ok(lines),
        Some([FORMAT, format]) => {
            bail!("it has format {format}, and this release reads format 1: update Ropeway")
        }
        _ => bail!("it is not an API file, which starts with `{FORMAT} 1`"),
    }
}

pub fn check_format(bytes: &[u8]) -> Result<()> {
    body(&decode(bytes)?).map(drop)
}

pub fn read(bytes: &[u8]) -> Result<Vec<Line>> {
    let (text, mut api) = (decode(bytes)?, Vec::new());
    for (number, line) in body(&text)? {
        add(&mut api, line.trim_start())
            .with_context(|| format!("line {number}, {:?}", line.trim_start()))?;
    }
    ensure!(
        api.iter().any(|it| it.kind != Kind::Setting),
        "it lists no service, type or function: has it been cut short?"
    );
    Ok(sort_all(api))
}

fn sort_all(lines: Vec<Line>) -> Vec<Line> {
    sorted(lines.into_iter().map(|it| Line { parts: sort_all(it.parts), ..it }))
}

/// Adds a line below the last that can hold it. Its first word says which, so indents do not count.
fn add(api: &mut Vec<Line>, text: &str) -> Result<()> {
    let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
    let kind = Kind::WORDS
        .iter()
        .find(|it| it.1 == word)
        .context("its first word is not one of the format's")?
        .0;
    let (rest, default) =
        rest.split_once('=').map_or((rest, None), |(rest, it)| (rest, Some(it.trim().into())));
    ensure!(default != Some(String::new()), "a default must follow `=`");
    let (name, shape) = rest.split_once(':').unwrap_or((rest, ""));
    let name = name.trim();
    ensure!(
        !name.is_empty() && !name.contains(char::is_whitespace),
        "one name must follow `{word}`"
    );

    let (mut siblings, mut parent) = (api, None);
    while !kind.fits_in(parent) {
        let last = siblings.last_mut().with_context(|| format!("a `{word}` cannot stand here"))?;
        (parent, siblings) = (Some(last.kind), &mut last.parts);
    }
    ensure!(!siblings.iter().any(|it| (it.kind, &*it.name) == (kind, name)), "it is there twice");
    siblings.push(Line {
        kind,
        name: name.into(),
        shape: shape.trim().into(),
        default,
        parts: Vec::new(),
    });
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE: &str =
        "ropeway-api 1\nservice É\n  method m: ()\n    param p: string = \"a: b = c\"\n";

    #[test]
    fn a_file_reads_the_same_however_it_was_saved() {
        let api = read(FILE.as_bytes()).unwrap();
        assert_eq!(api[0].parts[0].parts[0].default.as_deref(), Some("\"a: b = c\""));
        let windows = format!("\u{feff}{}", FILE.replace('\n', " \r\n"));
        let saved: [Vec<u8>; 7] = [
            write(&api).into(),
            FILE.replace("string = ", "string=").into(),
            FILE.replace("  ", "\t").trim_end().into(),
            FILE.replace('\n', "\r").into(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            windows.into(),
        ];
        saved.iter().for_each(|it| assert_eq!(read(it).unwrap(), api));
    }

    #[test]
    fn a_damaged_file_is_refused_with_its_line() {
        for (text, cause) in [
            (String::new(), "it is not an API file"),
            (FILE.replace(" 1", " 2"), "it has format 2"),
            ("ropeway-api 1\n".into(), "it lists no service"),
            (format!("{FILE}<<<<<<< HEAD"), "line 5, \"<<<<<<< HEAD\": its first word"),
            (format!("{FILE}field f: u8"), "a `field` cannot stand here"),
            (format!("{FILE}method m: u8"), "it is there twice"),
            (format!("{FILE}method"), "one name must follow `method`"),
            (format!("{FILE}param q: u8 ="), "a default must follow `=`"),
        ] {
            let complaint = format!("{:#}", read(text.as_bytes()).unwrap_err());
            assert!(complaint.contains(cause), "{complaint}");
        }
        assert!(read(b"ropeway-api 1\nservice \xc9").unwrap_err().to_string().contains("UTF-8"));
    }
}
