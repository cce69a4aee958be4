//! The `svg` format: a plot of a result's numbers, of each channel of its frames, or of each field of its records
//! against the first.
//!
//! The plot is drawn when the result ends. Until then each [`Line`] keeps a bounded number of points, however many come.

mod abscissa;
mod axis;
mod drawing;
mod line;

use arcstr::ArcStr;

use super::codec::{Codec, Encoder, Ending, Layout};
use super::{Sampling, WriteError, fp};
use crate::model::primitives::to_float;
use crate::model::value::{Event, Run, Value};
use abscissa::Abscissa;
use drawing::MOST_LINES;
use line::Line;

/// No input is in this format.
pub const CODEC: Codec = Codec {
    endings: &["svg"],
    encoder: || Box::new(Plot::default()),
    layout: Layout::Binary,
    ..fp::CODEC
};

/// What tells the parts of an element apart.
#[derive(Clone, PartialEq)]
enum Name {
    /// The element has no parts.
    Whole,
    /// A place in a frame, counted from 1.
    Channel(usize),
    Field(ArcStr),
}

/// All the values of one name.
struct Series {
    name: Name,
    line: Line,
    /// How many were neither numbers nor missing.
    strays: u64,
}

/// The plot of a result so far.
#[derive(Default)]
struct Plot {
    abscissa: Abscissa,
    series: Vec<Series>,
    /// How many elements have ended.
    count: u64,
    /// The parts of the unfinished element, and the name of the next if that is a field.
    parts: Vec<(Name, Value)>,
    key: Option<ArcStr>,
}

impl Plot {
    fn refusal(&self, problem: impl Into<String>) -> WriteError {
        WriteError::Unfit {
            element: self.count + 1,
            problem: problem.into(),
        }
    }

    fn add_part(&mut self, atom: &Value, depth: usize) -> Result<(), WriteError> {
        let name = match self.key.take() {
            Some(key) => Name::Field(key),
            // A table may well have a column of texts, but anything else is plotted for its numbers alone.
            None if height(atom).is_none() && !atom.is_missing() => {
                let found = atom.shortened(30);
                return Err(self.refusal(format!("has {found}, but a plot is of numbers")));
            }
            None if depth == 0 => Name::Whole,
            None if self.parts.len() == MOST_LINES => {
                return Err(self.refusal(format!(
                    "has more than {MOST_LINES} channels to plot; `zip` makes frames of a sequence of signals"
                )));
            }
            None => Name::Channel(self.parts.len() + 1),
        };
        self.parts.push((name, atom.clone()));
        Ok(())
    }

    fn end_element(&mut self) -> Result<(), WriteError> {
        let mut parts = std::mem::take(&mut self.parts);
        if let (0, [(Name::Field(key), _), _, ..]) = (self.count, &parts[..]) {
            self.abscissa.follow(key.clone());
        }
        let field = self.abscissa.field();
        let is_abscissa = |name: &Name| matches!(name, Name::Field(key) if Some(key) == field);
        let position = parts.iter().position(|(name, _)| is_abscissa(name));
        let value = position.map(|position| parts.remove(position).1);
        let x = (self.abscissa.place(self.count, value.as_ref()))
            .map_err(|problem| self.refusal(problem))?;
        for (name, value) in parts.drain(..) {
            let index = self.series_named(name)?;
            let series = &mut self.series[index];
            match (x, height(&value)) {
                (Some(x), Some(y)) => series.line.add(self.count, x, y),
                (_, None) if !value.is_missing() => series.strays += 1,
                _ => {}
            }
        }
        self.parts = parts;
        self.count += 1;
        Ok(())
    }

    /// The index of the series of that `name`, which is added if it is new.
    fn series_named(&mut self, name: Name) -> Result<usize, WriteError> {
        if let Some(index) = self.series.iter().position(|series| series.name == name) {
            return Ok(index);
        }
        if self.series.len() == MOST_LINES {
            return Err(self.refusal(format!(
                "brings the plot to more than {MOST_LINES} fields; select some, as in `@{{t: $t, y: $y}}`"
            )));
        }
        self.series.push(Series {
            name,
            line: Line::default(),
            strays: 0,
        });
        Ok(self.series.len() - 1)
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.abscissa.warning());
        for series in &self.series {
            let name = series.name.label();
            warnings.push(match (series.line.is_empty(), series.strays) {
                (false, 0) => continue,
                // A separator at the end of each row makes such a field.
                (true, 0) if name.is_empty() => continue,
                (true, _) => format!("`{name}` has no numbers, and is not plotted"),
                (false, 1) => {
                    format!("`{name}` has 1 value that is no number, and is plotted as a gap")
                }
                (false, count) => format!(
                    "`{name}` has {count} values that are no numbers, and are plotted as gaps"
                ),
            });
        }
        if let Some(field) = self.abscissa.field()
            && self.series.iter().any(|series| series.line.is_coarse())
        {
            warnings.push(format!(
                "`{field}` both rises and falls over many records, so the plot joins only some of them; sort by it, or take fewer"
            ));
        }
        warnings
    }
}

impl Name {
    /// What the legend says.
    fn label(&self) -> String {
        match self {
            Name::Whole => "value".into(),
            Name::Channel(number) => format!("channel {number}"),
            Name::Field(key) => key.to_string(),
        }
    }
}

/// How high `atom` is plotted, if it can be.
fn height(atom: &Value) -> Option<f64> {
    match atom.plain() {
        Value::Truth(truth) => Some(f64::from(*truth)),
        other => number(other),
    }
}

/// The float for `atom`, if it is a number that has one.
fn number(atom: &Value) -> Option<f64> {
    to_float(atom.plain())
        .ok()
        .filter(|float| float.is_finite())
}

impl Encoder for Plot {
    fn event(&mut self, event: &Event, depth: usize, _: &mut Vec<u8>) -> Result<(), WriteError> {
        match event {
            Event::Atom(atom) if depth == 0 => {
                self.add_part(atom, depth)?;
                self.end_element()
            }
            Event::Atom(atom) => self.add_part(atom, depth),
            Event::Key(key) => {
                self.key = Some(key.clone());
                Ok(())
            }
            Event::OpenSequence | Event::OpenRecord if depth == 0 => Ok(()),
            Event::OpenSequence | Event::OpenRecord => Err(self.refusal(
                "has a part with parts of its own, but a plot is of numbers, frames of numbers or flat records",
            )),
            Event::CloseSequence | Event::CloseRecord => self.end_element(),
        }
    }

    fn elements(&mut self, run: Run, _: &mut Vec<u8>) -> usize {
        let (Run::Floats(heights), [series]) = (run, &mut self.series[..]) else {
            return 0;
        };
        if series.name != Name::Whole || self.abscissa.field().is_some() {
            return 0;
        }
        for y in heights {
            let x = self.abscissa.place_by_count(self.count);
            series.line.add(self.count, x, *y);
            self.count += 1;
        }
        heights.len()
    }

    fn set_sampling(&mut self, sampling: Sampling) {
        self.abscissa = Abscissa::new(sampling.rate);
    }

    fn finish(&mut self, output: &mut Vec<u8>) -> Ending {
        let warnings = self.warnings();
        let lines = (std::mem::take(&mut self.series).into_iter())
            .filter(|series| !series.line.is_empty())
            .map(|series| (series.name.label(), series.line.finish()));
        output.extend(drawing::draw(&Vec::from_iter(lines), &self.abscissa).into_bytes());
        Ending {
            warnings,
            ..Ending::default()
        }
    }
}
