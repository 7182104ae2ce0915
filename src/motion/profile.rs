//! The trapezoidal velocity profile: the quickest way to cover a distance from rest to rest.

/// How a motion's share of its way grows with time: it ramps up, cruises and ramps down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Profile {
    pub(crate) duration: f64,
    pub(crate) ramp: f64,
}

impl Profile {
    /// `cruise` is the time needed at top speed; `inertia` is the way over the greatest acceleration.
    pub(crate) fn new(cruise: f64, inertia: f64) -> Self {
        if inertia >= cruise * cruise {
            Self { duration: 2.0 * inertia.sqrt(), ramp: inertia.sqrt() }
        } else {
            Self { duration: cruise + inertia / cruise, ramp: inertia / cruise }
        }
    }

    pub(crate) fn share_at(self, time: f64) -> f64 {
        let (rate, left) = (self.top_rate(), self.duration - time);
        if left <= 0.0 {
            1.0
        } else if time < self.ramp {
            rate * time * time / (2.0 * self.ramp)
        } else if left < self.ramp {
            1.0 - rate * left * left / (2.0 * self.ramp)
        } else {
            rate * (time - self.ramp / 2.0)
        }
    }

    pub(crate) fn time_at(self, share: f64) -> f64 {
        let cruise = self.duration - self.ramp;
        if share > 0.5 {
            self.duration - self.time_at(1.0 - share)
        } else if share * cruise < self.ramp / 2.0 {
            (2.0 * self.ramp * share * cruise).sqrt()
        } else {
            share * cruise + self.ramp / 2.0
        }
    }

    /// The rate at which the share grows between the ramps.
    pub(crate) fn top_rate(self) -> f64 {
        (self.duration - self.ramp).recip()
    }
}

/// The least time in which `way` is covered from rest to rest.
pub(crate) fn rest_to_rest(way: f64, max_speed: f64, max_acceleration: Option<f64>) -> f64 {
    Profile::new(way / max_speed, max_acceleration.map_or(0.0, |limit| way / limit)).duration
}
