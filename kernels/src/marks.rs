//! One byte for each block, which says whether it is wet.

/// The bits of a block's mark: whether any of its nodes may be wet, its first one, and its last one.
pub(crate) const ANY_WET: u8 = 1;
pub(crate) const FIRST_WET: u8 = 2;
pub(crate) const LAST_WET: u8 = 4;
pub(crate) const WET: u8 = ANY_WET | FIRST_WET | LAST_WET;

/// How many of the leading bytes equal `value`, eight at a time.
#[inline]
pub(crate) fn run_length(bytes: &[u8], value: u8) -> usize {
    let (words, rest) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let difference = u64::from_le_bytes(*word) ^ u64::from_le_bytes([value; 8]);
        if difference != 0 {
            return 8 * index + difference.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len() + rest.iter().take_while(|&&byte| byte == value).count()
}

/// From the first marked block to the last.
#[inline]
pub(crate) fn marked_span(marks: &[u8]) -> std::ops::Range<usize> {
    let dry_words = marks.as_rchunks::<8>().1.iter().rev().take_while(|word| **word == [0; 8]).count();
    let end = marks[..marks.len() - 8 * dry_words].iter().rposition(|&mark| mark != 0).map_or(0, |last| last + 1);
    run_length(&marks[..end], 0)..end
}
