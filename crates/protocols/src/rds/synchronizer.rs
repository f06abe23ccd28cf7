//! Finds where the groups start, which only the offset words of their blocks tell.

use super::Group;
use super::block::{self, BLOCK_BITS, OFFSET_C_PRIME, OFFSETS};

const GROUP_BITS: usize = 4 * BLOCK_BITS;

/// The groups that are kept until the lock is found.
const KEPT_GROUPS: usize = 16;
const HISTORY: usize = KEPT_GROUPS * GROUP_BITS + 1;

/// The valid blocks, among the last 16, that make a lock. Noise gives as many once in several days.
const LOCK: u32 = 4;

#[derive(Clone)]
pub struct Synchronizer {
    /// A ring of the latest symbols.
    symbols: Vec<f32>,
    /// The symbols so far.
    count: u64,
    /// The latest bits, with the newest lowest.
    bits: u32,
    /// For each place at which groups may end, which of its latest blocks were valid.
    valid: [u64; GROUP_BITS],
    /// The place at which groups end.
    lock: Option<usize>,
    /// The count of symbols at the end of the last group that was given.
    given: u64,
}

impl Default for Synchronizer {
    fn default() -> Self {
        Self { symbols: vec![0.0; HISTORY], count: 0, bits: 0, valid: [0; GROUP_BITS], lock: None, given: 0 }
    }
}

impl Synchronizer {
    fn symbol(&self, index: u64) -> f32 {
        self.symbols[(index % HISTORY as u64) as usize]
    }

    /// Takes the log-likelihood ratio of a symbol. Calls `found` with each group, and with its age in bits.
    pub fn push(&mut self, symbol: f32, mut found: impl FnMut(Group, u64)) {
        let before = self.symbol(self.count);
        self.count += 1;
        self.symbols[(self.count % HISTORY as u64) as usize] = symbol;
        self.bits = self.bits << 1 | u32::from((symbol > 0.0) != (before > 0.0));
        self.follow_lock();
        if self.lock != Some((self.count % GROUP_BITS as u64) as usize) {
            return;
        }
        // After a slip, the next group may overlap the last by a few bits.
        let unread = (self.count - self.given + BLOCK_BITS as u64).min(self.count) / GROUP_BITS as u64;
        for groups in (1..=unread.min(KEPT_GROUPS as u64)).rev() {
            let age = groups * GROUP_BITS as u64;
            found(self.group(self.count - age), age);
        }
        self.given = self.count;
    }

    fn follow_lock(&mut self) {
        let syndrome = block::syndrome(self.bits);
        // The score counts the valid blocks among the last 16.
        let score = |valid: u64| (valid as u16).count_ones();
        for (index, offset) in OFFSETS.into_iter().enumerate() {
            let place = ((self.count + (BLOCK_BITS * (3 - index)) as u64) % GROUP_BITS as u64) as usize;
            let is_valid = syndrome == offset || (index == 2 && syndrome == OFFSET_C_PRIME);
            self.valid[place] = self.valid[place] << 1 | u64::from(is_valid);
            let rival = self.lock.map_or(0, |lock| score(self.valid[lock]));
            if score(self.valid[place]) >= LOCK.max(rival + 1) {
                self.lock = Some(place);
            }
        }
        // The lock is lost after 64 invalid blocks.
        self.lock = self.lock.filter(|&place| self.valid[place] != 0);
    }

    /// Reads the group that follows the symbol `start`.
    fn group(&self, start: u64) -> Group {
        let read = |index: usize, offset: u32| {
            let first = start + (index * BLOCK_BITS) as u64;
            block::decode(&std::array::from_fn(|symbol| self.symbol(first + symbol as u64)), offset)
        };
        let b = read(1, OFFSETS[1]);
        let c = b.and_then(|b| read(2, if b >> 11 & 1 == 1 { OFFSET_C_PRIME } else { OFFSETS[2] }));
        [read(0, OFFSETS[0]), b, c, read(3, OFFSETS[3])]
    }
}
