//! Where each element lies along the horizontal axis: at its number, at its time, or where its first field says.

use arcstr::ArcStr;

use super::axis::{Axis, Tick};
use super::number;
use crate::model::primitives::parse_iso_time;
use crate::model::value::Value;

/// The most texts that label the axis.
const MOST_LABELS: usize = 12;

/// What the horizontal axis stands for.
#[derive(Default)]
pub struct Abscissa {
    /// How many elements there are in a second, if they are samples.
    rate: Option<u32>,
    /// The field that places a record, and what it holds once that has shown.
    field: Option<ArcStr>,
    kind: Option<Kind>,
    /// The least and the greatest place so far.
    extent: Option<(f64, f64)>,
}

enum Kind {
    Numbers,
    /// Texts in ISO 8601.
    Times,
    /// Other texts, which are evenly spaced. Of each so many, one is kept as a label.
    Texts(u64, Vec<Tick>),
}

impl Abscissa {
    /// One that counts the elements from 1, or with a `rate` the seconds from 0.
    pub fn new(rate: Option<u32>) -> Abscissa {
        Abscissa {
            rate,
            ..Abscissa::default()
        }
    }

    /// Has this `field` place the elements.
    pub fn follow(&mut self, field: ArcStr) {
        self.field = Some(field);
    }

    /// The field that places the elements, if one does.
    pub fn field(&self) -> Option<&ArcStr> {
        self.field.as_ref()
    }

    /// The place of the element that has `count` before it, where no field places them.
    #[inline]
    pub fn place_by_count(&mut self, count: u64) -> f64 {
        self.reach(match self.rate {
            Some(rate) => count as f64 / f64::from(rate),
            None => (count + 1) as f64,
        })
    }

    /// The same in any case, where the field has that `value`. A missing one gives no place.
    pub fn place(&mut self, count: u64, value: Option<&Value>) -> Result<Option<f64>, String> {
        let Some(field) = &self.field else {
            return Ok(Some(self.place_by_count(count)));
        };
        let Some(value) = value.filter(|value| !value.is_missing()) else {
            return Ok(None);
        };
        let time = || Some(parse_iso_time(&value.written()).ok()?.as_secs_f64());
        let kind = self.kind.get_or_insert_with(|| {
            if value.is_number() {
                Kind::Numbers
            } else if time().is_some() {
                Kind::Times
            } else {
                Kind::Texts(1, Vec::new())
            }
        });
        let unlike = |earlier: &str| {
            let found = value.shortened(30);
            format!("has {found} in `{field}`, which the plot's axis has {earlier} for")
        };
        let place = match kind {
            Kind::Numbers => number(value).ok_or_else(|| unlike("numbers"))?,
            Kind::Times => time().ok_or_else(|| unlike("times"))?,
            Kind::Texts(stride, labels) => {
                if count.is_multiple_of(*stride) {
                    labels.push(Tick {
                        place: count as f64,
                        label: value.written().to_string(),
                    });
                }
                while labels.len() > MOST_LABELS {
                    *stride *= 2;
                    labels.retain(|tick| (tick.place as u64).is_multiple_of(*stride));
                }
                count as f64
            }
        };
        Ok(Some(self.reach(place)))
    }

    #[inline]
    fn reach(&mut self, place: f64) -> f64 {
        let (least, greatest) = self.extent.unwrap_or((place, place));
        self.extent = Some((least.min(place), greatest.max(place)));
        place
    }

    /// What to say if the texts seem to be dates or times, whose spacing would then mislead.
    pub fn warning(&self) -> Option<String> {
        let (Some(field), Some(Kind::Texts(_, labels))) = (&self.field, &self.kind) else {
            return None;
        };
        let first = &labels.first()?.label;
        let numerals = first.split(|character: char| !character.is_ascii_digit());
        let has_several = numerals.filter(|numeral| !numeral.is_empty()).count() > 1;
        has_several.then(|| {
            let example = Value::from(first.as_str()).shortened(30);
            format!("`{field}` has texts such as {example}, which are evenly spaced; if they are times, `parsetime` reads them")
        })
    }

    /// What is written under the axis.
    pub fn title(&self) -> &str {
        match (&self.field, self.rate) {
            (Some(field), _) => field,
            (None, Some(_)) => "seconds",
            (None, None) => "element",
        }
    }

    /// The axis that has every place so far.
    pub fn axis(&self) -> Axis {
        let (least, greatest) = self.extent.unwrap_or((0.0, 1.0));
        let is_counted = self.field.is_none() && self.rate.is_none();
        match &self.kind {
            Some(Kind::Times) => Axis::of_times(least, greatest),
            Some(Kind::Texts(_, labels)) => {
                Axis::labelled(least - 0.5, greatest + 0.5, labels.clone())
            }
            _ if is_counted => Axis::of_numbers(least, greatest, 1.0),
            _ => Axis::of_numbers(least, greatest, 0.0),
        }
    }
}
