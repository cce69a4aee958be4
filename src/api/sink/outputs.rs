//! The sinks of one run: a main one, and one for each of some fields of the result.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::endings::{ENDINGS_ADVICE, refuse_binary, refuse_textual};
use super::{Consumer, Opened, Sink};
use crate::api::checkpoints::Saving;
use crate::api::run_error::RunError;
use crate::api::source::{Input, Part};
use crate::model::files::{Conflict, OutputFile, Place};
use crate::model::source::Diagnostic;
use crate::model::value::{Keys, Value};
use crate::runtime::{Gate, Results, Sink as _, thread_waker};

/// The sinks of one run of a [`Program`](crate::Program).
///
/// With named sinks the result has to be a record. Its fields are computed side by side, in one pass over the input, so
/// the slowest sink sets the pace: read channels and sockets side by side too.
#[must_use]
pub struct Outputs {
    pub(crate) main: Option<Sink>,
    pub(crate) named: Vec<(String, Sink)>,
    /// What messages call the naming of a sink.
    pub(crate) naming: &'static str,
    pub(crate) saving: Option<Saving>,
}

impl Outputs {
    /// None so far. With none at all, the result is computed and thrown away.
    pub fn new() -> Outputs {
        Outputs {
            main: None,
            named: Vec::new(),
            naming: "`named_sink`",
            saving: None,
        }
    }

    /// The sink for the result. If others are named, it gets a record of the fields that those leave.
    pub fn sink(mut self, sink: Sink) -> Outputs {
        self.main = Some(sink);
        self
    }

    /// The sink for one field of the result, as with the command's `--write`.
    pub fn named_sink(mut self, field: &str, sink: Sink) -> Outputs {
        self.named.retain(|(own, _)| own != field);
        self.named.push((field.into(), sink));
        self
    }

    /// Saves the run's progress in `folder` at this `interval`, as the command's `--state` does. The same run then goes on
    /// from there, and its files end up as if it had never stopped. All its sinks have to be paths.
    pub fn saving(mut self, folder: impl AsRef<Path>, interval: Duration) -> Outputs {
        self.saving = Some(Saving {
            folder: folder.as_ref().into(),
            interval: interval.max(Duration::from_millis(1)),
        });
        self
    }

    /// Each sink, with its field unless it is the main one.
    pub(crate) fn sinks(&self) -> impl Iterator<Item = (Option<&str>, &Sink)> {
        let named = self.named.iter();
        let named = named.map(|(field, sink)| (Some(field.as_str()), sink));
        named.chain(self.main.iter().map(|sink| (None, sink)))
    }

    /// Where the inputs are to wait for the slowest of them, if they are several. This thread has to write them.
    pub(crate) fn gate(&self) -> Option<Arc<Gate>> {
        (!self.named.is_empty()).then(Gate::new)
    }

    pub(crate) fn open_main(&self) -> Result<Opened, RunError> {
        self.main.as_ref().map_or(Ok(Opened::Nowhere), Sink::open)
    }

    /// Refuses a wrong option, and a file that is one of the `inputs` or another output, is named as another format is, or
    /// cannot be written. No file is changed.
    pub(crate) fn check<'a>(
        &self,
        inputs: impl Iterator<Item = &'a Input>,
    ) -> Result<(), RunError> {
        let read = Vec::from_iter(inputs.flat_map(Input::parts).flat_map(Part::places));
        let mut written = Vec::new();
        for (_, sink) in self.sinks() {
            if let Some(mistake) = sink.mistake {
                return Err(RunError::failed(mistake));
            }
            let Some(path) = sink.file() else { continue };
            let mut ending = refuse_binary(path, ENDINGS_ADVICE);
            if sink.options.format.is_none() {
                ending = ending.and(refuse_textual(path, ENDINGS_ADVICE));
            }
            if let Err(RunError::Refused(diagnostic)) = ending {
                return Err(RunError::Failed(diagnostic));
            }
            let place = Place::output(path);
            let twice = place
                .same_file_among(&written)
                .filter(|_| !place.is_standard());
            let conflict = (place
                .same_file_among(&read)
                .map(|_| Conflict::Input(place.clone())))
            .or(twice.map(|other| Conflict::Output(other, place.clone())));
            if let Some(conflict) = conflict {
                return Err(RunError::failed(conflict.to_string()));
            }
            OutputFile::probe(path).map_err(|cause| RunError::unwritten(path.display(), &cause))?;
            written.push(place);
        }
        Ok(())
    }

    /// The field of `record` for each named sink, and the record of the others if there are any and they have a sink.
    pub(crate) fn fields(&self, record: Value) -> Result<(Vec<Value>, Option<Value>), RunError> {
        let naming = self.naming;
        let Value::Record(record) = &record else {
            let error = Diagnostic::error(format!(
                "{naming} needs a result that is a record, but it is {}",
                record.shortened(40)
            ));
            let field = self.named.first().map_or("name", |(field, _)| field);
            return Err(RunError::Failed(
                error.help(format!("end the program with `{{{field}: …}}`")),
            ));
        };
        let field = |(name, _): &(String, Sink)| {
            let missing = || {
                RunError::failed(format!(
                    "the result has no field `{name}` for {naming}; it has {{{}}}",
                    record.keys().join(", ")
                ))
            };
            record.get(name).cloned().ok_or_else(missing)
        };
        let parts = self.named.iter().map(field).collect::<Result<_, _>>()?;
        let fields = record
            .keys()
            .iter()
            .cloned()
            .zip(record.values().iter().cloned());
        let (names, others): (Vec<_>, Vec<_>) = fields
            .filter(|(name, _)| self.named.iter().all(|(own, _)| own != name.as_str()))
            .unzip();
        let Some(main) = self.main.as_ref().filter(|_| !names.is_empty()) else {
            return Ok((parts, None));
        };
        if main.is_standard() && self.named.iter().any(|(_, sink)| sink.is_standard()) {
            return Err(RunError::failed(format!(
                "standard output is taken, so the field `{}` needs a {naming} too",
                names[0]
            )));
        }
        Ok((parts, Some(Value::record(Keys::new(names), others))))
    }

    /// Writes all the `parts` of a result side by side. Those of the named sinks come first.
    pub(crate) fn drain(
        &self,
        parts: &mut [(Results, Consumer)],
        gate: &Arc<Gate>,
    ) -> Result<(), RunError> {
        let Err((index, mut error)) = gate.drain(parts) else {
            return parts
                .iter_mut()
                .try_for_each(|(_, consumer)| consumer.commit());
        };
        // What came before the failure is kept, as with a lone output.
        parts
            .iter_mut()
            .for_each(|(_, consumer)| _ = consumer.end());
        let waker = thread_waker();
        let is_waiting = |(results, consumer): &mut (Results, Consumer)| {
            results.poll_room(consumer, &waker).is_pending()
        };
        while parts
            .iter_mut()
            .map(&is_waiting)
            .filter(|waits| *waits)
            .count()
            > 0
        {
            std::thread::park();
        }
        if let (RunError::Ended(_, note), Some((name, sink))) = (&mut error, self.named.get(index))
        {
            let file = sink.file().map(|path| format!(", for {}", path.display()));
            *note = Some(format!(
                "this is in the field `{name}`{}; no output is complete",
                file.unwrap_or_default()
            ));
        }
        Err(error.among_others())
    }
}

impl Default for Outputs {
    fn default() -> Outputs {
        Outputs::new()
    }
}

impl From<Sink> for Outputs {
    fn from(sink: Sink) -> Outputs {
        Outputs::new().sink(sink)
    }
}
