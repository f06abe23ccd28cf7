//! What a recording's captures and annotations mean for a run that may read only a part of it.

use std::sync::Arc;

use wavegraph_io::format::header::{Mark, MarkKind};
use wavegraph_io::format::recording::Recording;
use wavegraph_io::utc;

use crate::engine::api::{MAX_FRAME_BYTES, Provenance};

pub fn provenance(recording: &Recording, sample_rate: f64) -> Provenance {
    let mut provenance = Provenance {
        dates: recording.start.iter().map(|start| (0.0, start.value)).collect(),
        credits: recording.metadata.credits.clone(),
        unread_keys: recording.metadata.unread_keys.clone(),
    };
    for Mark { sample, kind } in &*recording.marks {
        let MarkKind::Capture { datetime, lost, .. } = kind else { continue };
        let time = *sample as f64 / sample_rate;
        let after_gap = || utc::offset(provenance.date_of(time)?, *lost as f64 / sample_rate);
        let date = utc::parse(datetime).or_else(after_gap);
        provenance.dates.extend(date.map(|date| (time, date)));
    }
    provenance
}

/// The marks, with each annotation that runs across the sample `start` moved to begin there.
pub fn marks_from(marks: &[Mark], start: u64) -> Arc<[Mark]> {
    let mut marks = marks.to_vec();
    for mark in marks.iter_mut().take_while(|mark| mark.sample < start) {
        if let MarkKind::Annotation { samples: Some(count), .. } = &mut mark.kind
            && *count > start - mark.sample
        {
            *count -= start - mark.sample;
            mark.sample = start;
        }
    }
    marks.sort_by_key(|mark| mark.sample);
    marks.into()
}

/// Whether the recording has lost samples, or leaves the frequency `centre`. What follows then depends on that.
pub fn has_breaks(marks: &[Mark], centre: Option<f64>) -> bool {
    marks.iter().any(|mark| match mark.kind {
        MarkKind::Capture { lost, frequency, .. } => {
            lost > 0 || (mark.sample > 0 && frequency.is_some() && frequency != centre)
        }
        MarkKind::Annotation { .. } => false,
    })
}

/// A warning if an annotation has more text than a tag holds.
pub fn cut_texts(marks: &[Mark]) -> Option<String> {
    let is_long = |mark: &&Mark| matches!(&mark.kind, MarkKind::Annotation { label, comment, .. } if label.len() + comment.len() >= MAX_FRAME_BYTES);
    let count = marks.iter().filter(is_long).count();
    (count > 0).then(|| format!("the texts of {count} annotation(s) are cut to {MAX_FRAME_BYTES} bytes"))
}
