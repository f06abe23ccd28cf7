//! Runs four sections of a cascade at once, one in each lane of a vector.
//!
//! A section needs the output of the one before, so each lane works one tile of samples behind its neighbour. A row
//! holds one sample at every stage of the cascade. Loading it from its start, and storing the result one place on,
//! moves the sample to the next lane with no shuffle.

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::section::{Section, step};

const LANES: usize = 4;

/// The samples by which a lane is behind the one before. A load that spans two stores cannot be forwarded
/// from them, so a row is loaded only after its stores have retired.
pub const TILE: usize = 16;

/// The most tiles that go through one group of sections before they go through the next.
const TILES_AT_ONCE: usize = 128;

type Tile = [f64; TILE];

/// Where a group of sections takes its tiles from, and leaves them.
trait Tiles {
    fn count(&self) -> usize;
    fn load(&self, index: usize) -> Tile;
    fn store(&mut self, index: usize, tile: Tile);
}

/// The samples themselves, for a cascade of one group. Their conversion then hides in the latency of the recursion.
struct Samples<'a> {
    x: &'a [[f32; TILE]],
    y: &'a mut [[f32; TILE]],
}

impl Tiles for Samples<'_> {
    fn count(&self) -> usize {
        self.x.len()
    }

    #[inline(always)]
    fn load(&self, index: usize) -> Tile {
        let mut tile = [0.0; TILE];
        for (wide, value) in tile.iter_mut().zip(self.x[index]) {
            *wide = if value.is_finite() { value } else { 0.0 }.into();
        }
        tile
    }

    #[inline(always)]
    fn store(&mut self, index: usize, tile: Tile) {
        for (value, wide) in self.y[index].iter_mut().zip(tile) {
            *value = wide as f32;
        }
    }
}

impl Tiles for [Tile] {
    fn count(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn load(&self, index: usize) -> Tile {
        self[index]
    }

    #[inline(always)]
    fn store(&mut self, index: usize, tile: Tile) {
        self[index] = tile;
    }
}

/// Filters `x`, which is one or more whole tiles, with one of the two planes of `sections`.
#[inline(always)]
pub fn filter<S: Simd>(simd: S, sections: &mut [Section], plane: usize, x: &[f32], y: &mut [f32]) {
    let ((x, _), (y, _)) = (x.as_chunks(), y.as_chunks_mut());
    if sections.len() <= LANES {
        return filter_group(simd, sections, plane, &mut Samples { x, y });
    }
    let mut buffer = [[0.0; TILE]; TILES_AT_ONCE];
    for (x, y) in x.chunks(TILES_AT_ONCE).zip(y.chunks_mut(TILES_AT_ONCE)) {
        let (mut samples, tiles) = (Samples { x, y }, &mut buffer[..x.len()]);
        for (index, tile) in tiles.iter_mut().enumerate() {
            *tile = samples.load(index);
        }
        for group in sections.chunks_mut(LANES) {
            filter_group(simd, group, plane, tiles);
        }
        for (index, &tile) in tiles.iter().enumerate() {
            samples.store(index, tile);
        }
    }
}

/// Gathers each of `N` values of a plane from all sections. Lanes with no section get zeros.
#[inline(always)]
fn gather<S: Simd, const N: usize>(
    simd: S,
    group: &[Section],
    value: impl Fn(&Section, usize) -> f64,
) -> [f64x4<S>; N] {
    let mut vectors = [f64x4::splat(simd, 0.0); N];
    for (index, vector) in vectors.iter_mut().enumerate() {
        let lanes: [f64; LANES] =
            std::array::from_fn(|lane| group.get(lane).map_or(0.0, |section| value(section, index)));
        *vector = f64x4::from_slice(simd, &lanes);
    }
    vectors
}

/// Filters `tiles` with up to four sections.
#[inline(always)]
fn filter_group<S: Simd>(simd: S, group: &mut [Section], plane: usize, tiles: &mut (impl Tiles + ?Sized)) {
    let coefficients = gather(simd, group, |section, index| section.coefficients[index][plane]);
    let mut state = gather(simd, group, |section, index| section.state[index][plane]);
    let (depth, count) = (group.len().min(LANES), tiles.count());
    let mut rows = [[0.0; 2 * LANES]; TILE];
    for (row, value) in rows.iter_mut().zip(tiles.load(0)) {
        row[0] = value;
    }
    for round in 0..count + depth - 1 {
        // A lane that has not yet had its first tile has run on zeros, so it gets its state when its turn comes.
        if (1..depth).contains(&round) {
            for (vector, values) in state.iter_mut().zip(group[round].state) {
                let mut lanes: [f64; LANES] = (*vector).into();
                lanes[round] = values[plane];
                *vector = f64x4::from_slice(simd, &lanes);
            }
        }
        let next = tiles.load((round + 1).min(count - 1));
        let mut finished = [0.0; TILE];
        for ((row, next), finished) in rows.iter_mut().zip(next).zip(&mut finished) {
            let x = f64x4::from_slice(simd, &row[..LANES]);
            step(coefficients, &mut state, x).store_slice(&mut row[1..=LANES]);
            row[0] = next;
            *finished = row[depth];
        }
        if let Some(tile) = round.checked_sub(depth - 1) {
            tiles.store(tile, finished);
        }
        // The lane that has just had its last tile is done.
        if let Some(lane) = (round + 1).checked_sub(count) {
            for (values, vector) in group[lane].state.iter_mut().zip(state) {
                values[plane] = vector[lane];
            }
        }
    }
}
