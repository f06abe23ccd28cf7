//! Splits a sequence into n polyphase rows, and merges them again. Sample k is column k / n of row k mod n.

use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use crate::Isa;
use crate::shuffle::{deinterleave, interleave, transpose};
use crate::simd::vectorize;

/// Writes `x` to `count` rows that are `stride` apart. Its first sample has the index `first`.
pub fn deinterleave_rows(isa: Isa, x: &[f32], first: usize, count: usize, stride: usize, rows: &mut [f32]) {
    let head = (first.next_multiple_of(count) - first).min(x.len());
    let body = &x[head..];
    let columns = &mut rows[first.div_ceil(count)..];
    let done = match count {
        1 => return columns[..body.len()].copy_from_slice(body),
        2 => {
            deinterleave(isa, body, columns.split_at_mut(stride));
            body.len()
        }
        _ => vectorize!(isa, simd => deinterleave_groups(simd, body, count, stride, columns)),
    };
    // The samples before and after the vectorised part are copied one by one.
    for span in [0..head, head + done..x.len()] {
        for start in span.clone().take(count) {
            let row = &mut rows[(first + start) % count * stride + (first + start) / count..];
            for (y, x) in row.iter_mut().zip(x[start..span.end].chunks(count)) {
                *y = x[0];
            }
        }
    }
}

/// Deinterleaves whole groups of `count` samples, and returns the count of samples done. Four samples of
/// four groups are transposed at a time.
#[inline(always)]
fn deinterleave_groups<S: Simd>(simd: S, x: &[f32], count: usize, stride: usize, rows: &mut [f32]) -> usize {
    // The last load of a tile may read three samples of the next.
    let columns = x.len().saturating_sub(3) / (4 * count) * 4;
    for first in (0..count).step_by(4).filter(|_| columns > 0) {
        let x = &x[first..];
        let rows = &mut rows[first * stride..];
        match count - first {
            1 => transpose_into_rows::<S, 1>(simd, x, count, stride, columns, rows),
            2 => transpose_into_rows::<S, 2>(simd, x, count, stride, columns, rows),
            3 => transpose_into_rows::<S, 3>(simd, x, count, stride, columns, rows),
            _ => transpose_into_rows::<S, 4>(simd, x, count, stride, columns, rows),
        }
    }
    columns * count
}

/// Fills `columns` columns of `ROWS` rows, at most four, from the first `ROWS` samples of each group.
#[inline(always)]
fn transpose_into_rows<S: Simd, const ROWS: usize>(
    simd: S,
    x: &[f32],
    count: usize,
    stride: usize,
    columns: usize,
    rows: &mut [f32],
) {
    let mut rows = rows.chunks_mut(stride).map(|row| row[..columns].as_chunks_mut::<4>().0);
    let mut rows: [_; ROWS] = std::array::from_fn(|_| &mut rows.next().unwrap_or_default()[..columns / 4]);
    for index in 0..columns / 4 {
        let tile = &x[4 * count * index..][..3 * count + 4];
        let mut groups = [f32x4::splat(simd, 0.0); 4];
        for (k, group) in groups.iter_mut().enumerate() {
            *group = f32x4::from_slice(simd, &tile[k * count..][..4]);
        }
        for (row, values) in rows.iter_mut().zip(transpose(groups)) {
            values.store_slice(&mut row[index]);
        }
    }
}

/// The inverse of [`deinterleave_rows`]: fills `y` with the samples from index `first` on.
pub fn interleave_rows(isa: Isa, rows: &[f32], first: usize, count: usize, stride: usize, y: &mut [f32]) {
    let row = |offset: usize| &rows[(first + offset) % count * stride + (first + offset) / count..];
    if count == 2 {
        return interleave(isa, (row(0), row(1)), y);
    }
    for offset in 0..count.min(y.len()) {
        for (y, &x) in y[offset..].chunks_mut(count).zip(row(offset)) {
            y[0] = x;
        }
    }
}
