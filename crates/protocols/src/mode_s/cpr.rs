//! Compact position reporting: each frame has a place within a zone, and even and odd frames have other zones.

use std::f64::consts::{PI, TAU};

/// A latitude and a longitude, in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub latitude: f64,
    pub longitude: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Coded {
    pub is_odd: bool,
    /// The fractions of a zone.
    pub latitude: f64,
    pub longitude: f64,
}

/// The degrees that the zones share out, in the air and on the ground.
pub const AIRBORNE: f64 = 360.0;
pub const SURFACE: f64 = 90.0;

/// The count of an even frame's zones of longitude at a latitude, which the standard calls NL.
fn zones_at(latitude: f64) -> f64 {
    let cosine = 1.0 - (1.0 - (PI / 30.0).cos()) / latitude.to_radians().cos().powi(2);
    if cosine < -1.0 { 1.0 } else { (TAU / cosine.acos()).floor().min(59.0) }
}

fn wrapped(degrees: f64) -> f64 {
    (degrees + 180.0).rem_euclid(360.0) - 180.0
}

impl Coded {
    fn latitude_zones(self) -> f64 {
        60.0 - f64::from(self.is_odd)
    }

    fn longitude_zones(self, latitude: f64) -> f64 {
        (zones_at(latitude) - f64::from(self.is_odd)).max(1.0)
    }

    /// The place that lies within half a zone of `near`: 180 NM in the air, and 45 NM on the ground.
    pub fn near(self, near: Place, span: f64) -> Option<Place> {
        let nearest =
            |near: f64, fraction: f64, zone: f64| zone * ((near / zone - fraction).round() + fraction);
        let latitude = nearest(near.latitude, self.latitude, span / self.latitude_zones());
        let longitude = nearest(near.longitude, self.longitude, span / self.longitude_zones(latitude));
        (latitude.abs() <= 90.0).then(|| Place { latitude, longitude: wrapped(longitude) })
    }

    /// The place of this airborne frame, from a recent frame of the other parity.
    pub fn with(self, other: Self) -> Option<Place> {
        let (even, odd) = if self.is_odd { (other, self) } else { (self, other) };
        let zone = (59.0 * even.latitude - 60.0 * odd.latitude).round();
        let latitude_of = |coded: Self| wrapped(AIRBORNE * (zone + coded.latitude) / coded.latitude_zones());
        let latitude = latitude_of(self);
        let zones = zones_at(latitude);
        // Frames from both sides of a change in the count of zones do not go together.
        if latitude.abs() > 90.0 || zones != zones_at(latitude_of(other)) {
            return None;
        }
        let zone = ((zones - 1.0) * even.longitude - zones * odd.longitude).round();
        Some(Place {
            latitude,
            longitude: wrapped(AIRBORNE * (zone + self.longitude) / self.longitude_zones(latitude)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn coded(place: Place, is_odd: bool) -> Coded {
        let blank = Coded { is_odd, latitude: 0.0, longitude: 0.0 };
        let fraction = |degrees: f64, zones: f64| {
            ((degrees * zones / AIRBORNE).rem_euclid(1.0) * 131_072.0).round() / 131_072.0
        };
        let latitude = fraction(place.latitude, blank.latitude_zones());
        Coded {
            is_odd,
            latitude,
            longitude: fraction(place.longitude, blank.longitude_zones(place.latitude)),
        }
    }

    #[test]
    fn places_in_every_quarter_of_the_world_come_back() {
        assert_eq!([0.0, 10.47, 10.48, 86.9, 87.1].map(zones_at), [59.0, 59.0, 58.0, 2.0, 1.0]);
        for latitude in [-88.0, -54.3, -0.01, 0.01, 37.2, 71.0] {
            for longitude in [-179.99, -70.1, -0.01, 13.7, 179.99] {
                let place = Place { latitude, longitude };
                let (even, odd) = (coded(place, false), coded(place, true));
                let beside = Place { latitude: latitude + 1.0, longitude: wrapped(longitude + 1.0) };
                for found in
                    [even.with(odd), odd.with(even), even.near(beside, AIRBORNE), odd.near(beside, AIRBORNE)]
                {
                    let found = found.unwrap();
                    assert!(
                        (found.latitude - latitude).abs() < 1e-4
                            && (found.longitude - longitude).abs() < 2e-3,
                        "{place:?}"
                    );
                }
            }
        }
    }
}
