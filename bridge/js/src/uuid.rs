//! A UUID as scripts have it: 32 hex digits, in groups of 8, 4, 4, 4 and 12.

/// Where the hyphens stand.
const HYPHENS: [usize; 4] = [8, 13, 18, 23];

/// It is in lower case.
pub fn text(bytes: &[u8]) -> String {
    let mut text: String = bytes.iter().map(|it| format!("{it:02x}")).collect();
    HYPHENS.into_iter().for_each(|place| text.insert(place, '-'));
    text
}

/// It takes either case.
pub fn parse(text: &str) -> Option<[u8; 16]> {
    if text.len() != 36 {
        return None;
    }
    let number = text.char_indices().try_fold(0u128, |number, (place, character)| {
        match HYPHENS.contains(&place) {
            true => (character == '-').then_some(number),
            false => Some(number << 4 | u128::from(character.to_digit(16)?)),
        }
    });
    number.map(u128::to_be_bytes)
}
