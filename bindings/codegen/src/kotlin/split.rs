//! Spreads code over several methods and classes where one could not hold it. A JVM method has 64 KB
//! of code, and a class 65,535 constants. `limits` refuses what cannot be spread.

use ropeway_schema::{Record, Type};

use super::types::Source;

/// The bytes of source after which a file ends at its next seam. The functions and properties at the
/// top of a file are one class, and this leaves it less than half full.
pub const FILE_ROOM: usize = 128 << 10;

/// The bytes of a method that encoding may take. Long before the JVM's limit, Kotlin's compiler
/// takes minutes over a method, and the JIT compiler leaves it alone.
const METHOD_ROOM: usize = 8000;

/// How many fingerprints are listed one by one. Each takes code in the library's constructor.
const LISTED_FINGERPRINTS: usize = 1000;

/// About how many bytes of code read or write a value. That of a collection is inline.
fn code_size(ty: &Type) -> usize {
    match &ty.parts()[..] {
        [] => 20,
        parts => 120 + parts.iter().copied().map(code_size).sum::<usize>(),
    }
}

/// Whether the code for some fields or parameters is too much for one method.
pub fn is_large<'a>(types: impl Iterator<Item = &'a Type>) -> bool {
    types.map(code_size).sum::<usize>() > METHOD_ROOM
}

/// What gives the code for each of some fields or parameters a method of its own, if they are large.
pub fn spread<'a, 'b>(
    source: &'a Source<'_>,
    types: impl Iterator<Item = &'b Type>,
) -> impl Fn(String) -> String + 'a {
    let is_large = is_large(types);
    move |code| if is_large { format!("{} {{ {code} }}", source.function("apart")) } else { code }
}

/// An enum's variants with their tags, in runs that each fit in a method.
pub fn runs(variants: &[Record]) -> Vec<Vec<(usize, &Record)>> {
    let (mut runs, mut run, mut taken) = (Vec::new(), Vec::new(), 0);
    for (tag, variant) in variants.iter().enumerate() {
        let size = 40 + variant.fields.iter().map(|it| code_size(&it.ty)).sum::<usize>();
        if taken + size > METHOD_ROOM && !run.is_empty() {
            runs.push(std::mem::take(&mut run));
            taken = 0;
        }
        run.push((tag, variant));
        taken += size;
    }
    runs.push(run);
    runs
}

/// The fingerprints, with several in each string if they are many. The runtime joins them all anyway.
pub fn packed(fingerprints: &[String]) -> impl Iterator<Item = String> {
    fingerprints.chunks(fingerprints.len() / LISTED_FINGERPRINTS + 1).map(|it| it.join(" "))
}
