//! One sort for all of an API's lists. The standard one adds 5 KiB to a library for each type.

/// Sorts by a text, and keeps the order of items whose texts are the same.
pub fn sort<T>(items: &mut Vec<T>, key: fn(&T) -> String) {
    #[inline(never)]
    fn order(mut keys: Vec<(String, usize)>) -> Vec<(String, usize)> {
        keys.sort_unstable();
        keys
    }

    let keys = order(items.iter().map(key).zip(0..).collect());
    let mut unsorted = Vec::from_iter(items.drain(..).map(Some));
    items.extend(keys.iter().filter_map(|(_, place)| unsorted[*place].take()));
}
