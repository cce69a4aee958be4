//! The range of an axis, and its ticks at round numbers or round times.

use jiff::Timestamp;
use jiff::civil::{Date, date};

/// The most steps between ticks that an axis has room for.
const MOST_STEPS: f64 = 10.0;

/// The same for times, whose labels are longer.
const MOST_TIME_STEPS: f64 = 8.0;

const MINUTE: f64 = 60.0;
const HOUR: f64 = 60.0 * MINUTE;
const DAY: f64 = 24.0 * HOUR;
const MONTH: f64 = 30.44 * DAY;

/// The steps that have a fixed number of seconds: each unit, its multiples, and the pattern of its labels.
const TIME_STEPS: [(f64, &[f64], &str); 4] = [
    (1.0, &[1.0, 2.0, 5.0, 15.0, 30.0], "%F %T"),
    (MINUTE, &[1.0, 2.0, 5.0, 15.0, 30.0], "%F %R"),
    (HOUR, &[1.0, 2.0, 3.0, 6.0, 12.0], "%F %R"),
    (DAY, &[1.0, 2.0, 4.0, 7.0, 14.0], "%F"),
];

/// A labelled place on an axis.
#[derive(Clone)]
pub struct Tick {
    pub place: f64,
    pub label: String,
}

/// A range of places that is more than a point.
pub struct Axis {
    start: f64,
    end: f64,
    /// In ascending order.
    pub ticks: Vec<Tick>,
}

impl Axis {
    /// One with these `ticks`.
    pub fn labelled(start: f64, end: f64, ticks: Vec<Tick>) -> Axis {
        Axis { start, end, ticks }
    }

    /// One from `least` to `greatest`, with ticks at least `least_step` apart.
    pub fn of_numbers(least: f64, greatest: f64, least_step: f64) -> Axis {
        let (mut start, mut end) = (least, greatest);
        let magnitude = start.abs().max(end.abs());
        // Floats cannot tell the ticks of a narrower range apart.
        if end - start <= (magnitude * 1e-13).max(1e-300) {
            let margin = if magnitude > 1e-290 {
                magnitude / 10.0
            } else {
                1.0
            };
            let margin = margin.max(least_step);
            (start, end) = ((start - margin).max(f64::MIN), (end + margin).min(f64::MAX));
        }
        let (digit, exponent) = round_step((end / MOST_STEPS - start / MOST_STEPS).max(least_step));
        let step = digit * 10f64.powi(exponent);
        // A signal of 20 seconds ends one sample before that, and should have the tick all the same.
        let reach = step / 100.0;
        let places = Vec::from_iter(multiples(
            step,
            (start - reach).max(f64::MIN),
            (end + reach).min(f64::MAX),
        ));
        for place in &places {
            (start, end) = (start.min(*place), end.max(*place));
        }
        let magnitude = start.abs().max(end.abs());
        let tick = |place: f64| Tick {
            place,
            label: numeral(place, exponent, magnitude),
        };
        Axis::labelled(start, end, places.into_iter().map(tick).collect())
    }

    /// The same with a margin, so that no line runs along the frame.
    pub fn of_heights(least: f64, greatest: f64) -> Axis {
        let margin = greatest / 20.0 - least / 20.0;
        let (start, end) = (least - margin, greatest + margin);
        Axis::of_numbers(start.max(f64::MIN), end.min(f64::MAX), 0.0)
    }

    /// One between two times in seconds since 1970. Its labels are in UTC.
    pub fn of_times(earliest: f64, latest: f64) -> Axis {
        let (start, end) = if latest - earliest < 2.0 {
            (earliest - 1.0, latest + 1.0)
        } else {
            (earliest, latest)
        };
        let least_step = (end - start) / MOST_TIME_STEPS;
        // Dates with no time of day would get labels for hours that they do not have.
        let are_dates = start % DAY == 0.0 && end % DAY == 0.0 && end - start > DAY;
        let least_step = if are_dates {
            least_step.max(DAY)
        } else {
            least_step
        };
        for (unit, counts, pattern) in TIME_STEPS {
            if let Some(count) = counts.iter().find(|count| unit * **count >= least_step) {
                let places = multiples(unit * count, start, end);
                let ticks = places.filter_map(|place| time_tick(place, pattern));
                return Axis::labelled(start, end, ticks.collect());
            }
        }
        Axis::labelled(start, end, month_ticks(start, end, least_step / MONTH))
    }

    /// How far along it `place` lies, from 0 to 1.
    pub fn fraction(&self, place: f64) -> f64 {
        // Halves, since the difference of two floats may be too large for one.
        (place / 2.0 - self.start / 2.0) / (self.end / 2.0 - self.start / 2.0)
    }
}

/// The first of 1, 2 and 5 times a power of ten that is no less than `least`, as that digit and that exponent.
fn round_step(least: f64) -> (f64, i32) {
    let exponent = least.log10().floor() as i32;
    let is_enough = |digit: &f64| digit * 10f64.powi(exponent) >= least;
    match [1.0, 2.0, 5.0].into_iter().find(is_enough) {
        Some(digit) => (digit, exponent),
        None => (1.0, exponent + 1),
    }
}

/// The multiples of `step` from `start` to `end`, of which there must be few.
fn multiples(step: f64, start: f64, end: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((start / step).ceil(), (end / step).floor());
    (first as i64..=last as i64).map(move |count| count as f64 * step)
}

/// The label of `place`, down to the digit of this `exponent`, on an axis that reaches that `magnitude`.
fn numeral(place: f64, exponent: i32, magnitude: f64) -> String {
    if place == 0.0 {
        "0".into()
    } else if (1e-4..1e12).contains(&magnitude) {
        format!("{place:.*}", (-exponent).max(0) as usize)
    } else {
        let digits = magnitude.log10().floor() as i32 - exponent;
        format!("{place:.*e}", digits.max(0) as usize)
    }
}

fn time_tick(place: f64, pattern: &str) -> Option<Tick> {
    let time = Timestamp::from_second(place as i64).ok()?;
    let label = jiff::fmt::strtime::format(pattern, time).ok()?;
    Some(Tick { place, label })
}

/// Ticks at the beginnings of months or years, at least so many `months` apart.
fn month_ticks(start: f64, end: f64, months: f64) -> Vec<Tick> {
    let (step, pattern) = match [1.0, 2.0, 3.0, 6.0]
        .into_iter()
        .find(|step| *step >= months)
    {
        Some(step) => (step, "%Y-%m"),
        None => {
            let (digit, exponent) = round_step((months / 12.0).max(1.0));
            (12.0 * digit * 10f64.powi(exponent), "%Y")
        }
    };
    let tick = |month: f64| {
        let (year, month) = (month.div_euclid(12.0), month.rem_euclid(12.0));
        let first = Date::new(year as i16, month as i8 + 1, 1).ok()?;
        time_tick(
            first.duration_since(date(1970, 1, 1)).as_secs_f64(),
            pattern,
        )
    };
    // Months differ in length, so this is rough, and the ticks outside the range are dropped.
    let month_at = |place: f64| 1970.0 * 12.0 + place / (365.2425 * DAY / 12.0);
    multiples(step, month_at(start) - 1.0, month_at(end) + 1.0)
        .filter_map(tick)
        .filter(|tick| (start..=end).contains(&tick.place))
        .collect()
}
