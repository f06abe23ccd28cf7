//! Between one sequence and rows of every n-th sample. Sample k belongs at column k / n of row k mod n.

use fearless_simd::prelude::*;

use crate::dsp::Isa;
use crate::dsp::simd::vectorize;

/// Writes `x` to `count` rows that are `stride` apart. Its first sample has the index `first`.
pub fn deal(isa: Isa, x: &[f32], first: usize, count: usize, stride: usize, rows: &mut [f32]) {
    let head = (first.next_multiple_of(count) - first).min(x.len());
    let (body, columns) = (&x[head..], &mut rows[first.div_ceil(count)..]);
    let dealt = match count {
        1 => return columns[..body.len()].copy_from_slice(body),
        2 => vectorize!(isa, simd => deal_pairs(simd, body, stride, columns)),
        3 => vectorize!(isa, _ => deal_groups::<3>(body, stride, columns)),
        4 => vectorize!(isa, _ => deal_groups::<4>(body, stride, columns)),
        5 => vectorize!(isa, _ => deal_groups::<5>(body, stride, columns)),
        _ => 0,
    };
    for span in [0..head, head + dealt..x.len()] {
        for start in span.clone().take(count) {
            let row = &mut rows[(first + start) % count * stride + (first + start) / count..];
            row.iter_mut().zip(x[start..span.end].chunks(count)).for_each(|(y, x)| *y = x[0]);
        }
    }
}

/// Returns the count of samples dealt.
#[inline(always)]
fn deal_pairs<S: Simd>(simd: S, x: &[f32], stride: usize, rows: &mut [f32]) -> usize {
    let (lanes, (even, odd)) = (S::f32s::LEN, rows.split_at_mut(stride));
    for (x, (even, odd)) in
        x.chunks_exact(2 * lanes).zip(even.chunks_exact_mut(lanes).zip(odd.chunks_exact_mut(lanes)))
    {
        let parted =
            S::f32s::from_slice(simd, &x[..lanes]).deinterleave(S::f32s::from_slice(simd, &x[lanes..]));
        parted.0.store_slice(even);
        parted.1.store_slice(odd);
    }
    x.len() - x.len() % (2 * lanes)
}

/// Returns the count of samples dealt. The compiler turns a fixed tile into shuffles.
#[inline(always)]
fn deal_groups<const N: usize>(x: &[f32], stride: usize, rows: &mut [f32]) -> usize {
    const TILE: usize = 8;
    let tiles = x.as_chunks::<N>().0.as_chunks::<TILE>().0;
    for (index, tile) in tiles.iter().enumerate() {
        for row in 0..N {
            rows[row * stride + index * TILE..][..TILE].copy_from_slice(&tile.map(|group| group[row]));
        }
    }
    tiles.len() * TILE * N
}

/// The inverse of [`deal`]: fills `y` with the samples from index `first` on.
pub fn collect(isa: Isa, rows: &[f32], first: usize, count: usize, stride: usize, y: &mut [f32]) {
    let row = |offset: usize| &rows[(first + offset) % count * stride + (first + offset) / count..];
    if count == 2 {
        let ((pairs, rest), even, odd) = (y.as_chunks_mut(), row(0), row(1));
        rest.iter_mut().for_each(|last| *last = even[pairs.len()]);
        vectorize!(isa, _ => for (pair, (&even, &odd)) in pairs.iter_mut().zip(even.iter().zip(odd)) {
            *pair = [even, odd];
        });
        return;
    }
    for offset in 0..count.min(y.len()) {
        y[offset..].chunks_mut(count).zip(row(offset)).for_each(|(y, &x)| y[0] = x);
    }
}
