//! Tries the catalogue of CRCs on the frames of one sender.

use wavegraph_protocols::codes::Checksum;

/// A CRC counts only if chance would give as good a fit less often than this.
const MAX_CHANCE: f64 = 0.05;

/// The most bytes that may follow the CRC, that may come before what it covers, and that it may take from the sync word.
const MAX_TRAILING: usize = 3;
const MAX_SKIPPED: usize = 2;
const MAX_PREFIX: usize = 2;

/// The most frames that are tried.
const MAX_FRAMES: usize = 8;

#[derive(Clone)]
pub struct Crc {
    /// Its name in the catalogue, or `None` for a plain polynomial that starts from zero.
    pub model: Option<String>,
    pub checksum: Checksum,
    /// The bytes of a frame, with the CRC.
    pub length: usize,
    skip: usize,
    prefix: Vec<u8>,
    little_endian: bool,
}

impl Crc {
    fn holds_for(&self, frame: &[u8]) -> bool {
        let width = self.checksum.width / 8;
        let Some((data, sent)) = frame
            .get(self.skip..self.length)
            .and_then(|frame| frame.split_at_checked(frame.len().checked_sub(width)?))
        else {
            return false;
        };
        let sum = self.checksum.of(self.prefix.iter().chain(data).copied()).to_le_bytes();
        let matches =
            if self.little_endian { sum[..width] == *sent } else { sum[..width].iter().rev().eq(sent) };
        matches && data.len() >= 2 && data.iter().any(|&byte| byte != 0)
    }

    pub fn name(&self) -> String {
        let Checksum { width, polynomial, .. } = self.checksum;
        self.model
            .clone()
            .unwrap_or_else(|| format!("CRC-{width} with the polynomial 0x{polynomial:x}, from zero"))
    }

    /// The parameters of the block `crc`.
    pub fn arguments(&self) -> Vec<String> {
        let Checksum { width, polynomial, reflects, .. } = self.checksum;
        let kind = match &self.model {
            Some(model) => format!("crc={model}"),
            None => format!("crc.polynomial={polynomial:0digits$x}", digits = width / 4),
        };
        let options = [
            (self.skip > 0).then(|| format!("crc.skip={}", self.skip)),
            (!self.prefix.is_empty()).then(|| format!("crc.prefix={}", hex::encode(&self.prefix))),
            (self.little_endian != reflects).then(|| format!("crc.little_endian={}", self.little_endian)),
        ];
        [kind].into_iter().chain(options.into_iter().flatten()).collect()
    }
}

/// Every CRC of whole bytes in the catalogue, and then each polynomial by itself.
fn models() -> Vec<(Option<String>, Checksum)> {
    let named = Checksum::catalogue().filter(|(_, checksum)| checksum.width % 8 == 0 && checksum.width <= 32);
    let mut models: Vec<_> = named.map(|(name, checksum)| (Some(name), checksum)).collect();
    for index in 0..models.len() {
        let plain = Checksum { init: 0, xor: 0, reflects: false, ..models[index].1 };
        if models.iter().all(|(_, known)| *known != plain) {
            models.push((None, plain));
        }
    }
    models
}

/// The CRC that most of the distinct `frames` end in. They follow the bytes `sync`.
pub fn find(frames: &[&[u8]], sync: &[u8]) -> Option<Crc> {
    let frames = &frames[..frames.len().min(MAX_FRAMES)];
    // The lower median is the usual length, even if one frame was cut short.
    let mut lengths: Vec<usize> = frames.iter().map(|frame| frame.len()).collect();
    lengths.sort_unstable();
    let usual = *lengths.get(lengths.len().saturating_sub(1) / 2)?;
    let skips = (0..=MAX_SKIPPED).map(|skip| (skip, &sync[..0]));
    let prefixes = (1..=MAX_PREFIX.min(sync.len())).map(|count| (0, &sync[sync.len() - count..]));
    let starts: Vec<(usize, &[u8])> = skips.chain(prefixes).collect();
    let mut candidates = Vec::new();
    for (model, checksum) in models() {
        // Bytes of zeros after a CRC would pass for a part of it, so the shortest length comes first.
        for length in usual.saturating_sub(MAX_TRAILING)..=usual {
            for (&(skip, prefix), is_swapped) in
                starts.iter().flat_map(|start| [(start, false), (start, true)])
            {
                let little_endian = checksum.reflects != is_swapped;
                if checksum.width > 8 || !is_swapped {
                    candidates.push(Crc {
                        model: model.clone(),
                        checksum,
                        length,
                        skip,
                        prefix: prefix.to_vec(),
                        little_endian,
                    });
                }
            }
        }
    }
    let chance = |crc: &Crc| {
        let passed = frames.iter().filter(|frame| crc.holds_for(frame)).count();
        if 2 * passed <= frames.len() {
            return f64::INFINITY;
        }
        let trials = candidates.iter().filter(|other| other.checksum.width == crc.checksum.width).count();
        let subsets = frames.len().pow((frames.len() - passed) as u32);
        (trials * subsets) as f64 * (-((crc.checksum.width * passed) as f64)).exp2()
    };
    let rated = candidates.iter().map(|crc| (chance(crc), crc));
    rated
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|(chance, _)| *chance < MAX_CHANCE)
        .map(|(_, crc)| crc.clone())
}
