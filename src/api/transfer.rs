//! Running one application from its sources to its sinks. `fpnet run` and `Program::run_into` both come here.

use std::sync::Arc;

use arcstr::ArcStr;

use super::run_error::RunError;
use super::sink::{Consumer, Opened, Outputs, Sink};
use super::source::{Input, NamedInputs};
use crate::formats::{Format, Writer};
use crate::model::Stopper;
use crate::model::term::Program;
use crate::model::term::columns::result_columns;
use crate::process::Write as WriteRows;
use crate::runtime::{Checkpoints, Executable, Gate, Streams};

/// A program with its inputs and outputs.
pub struct Transfer<'a> {
    /// The program as it was written.
    pub program: &'a Program,
    pub executable: &'a Executable,
    pub input: &'a Input,
    pub named: &'a NamedInputs,
    pub outputs: &'a Outputs,
    /// Where the inputs wait, if the outputs have [one](Outputs::gate).
    pub gate: Option<&'a Arc<Gate>>,
    pub stopper: &'a Stopper,
    /// Is told of the elements that go to a lone output.
    pub count: Option<fn(usize)>,
    /// Whoever saves its pipeline, if anybody does.
    pub checkpoints: Option<Arc<dyn Checkpoints>>,
}

impl Transfer<'_> {
    /// Runs the `application` on these `streams` of the inputs, and blocks until its result is written.
    /// `main` is the main output, and `usual` the format of any for which none is named.
    pub fn run(
        &self,
        application: usize,
        streams: Streams,
        main: Opened,
        usual: Format,
    ) -> Result<(), RunError> {
        let wiring = self.program.wiring.as_deref();
        let reads_input = match wiring {
            Some(wiring) => wiring.input.is_some(),
            None => self.program.applications[application].argument.is_none(),
        };
        let input = reads_input.then_some(self.input);
        let inputs = Vec::from_iter(input.into_iter().chain(self.named.inputs()));
        let writer = |sink: &Sink, field| {
            let progress = sink.progress.get();
            let marking = progress.and_then(|own| own.marking.as_ref());
            // Which rows come in time for a header may depend on the clock, and a replay has to give the same bytes.
            let is_timed = !inputs.iter().all(|input| input.is_in_files());
            let takes_first_row = self.columns(application, field, None).is_some()
                || progress.is_some() && marking.is_none() && is_timed;
            let settings = self.executable.settings();
            let mut writer = sink
                .options
                .writer(usual, &inputs, takes_first_row, settings);
            match writer.restore(marking.map_or(&[], |own| &own.restored)) {
                Some(()) => Ok(writer),
                None => Err(RunError::refused("the checkpoint does not fit an output")),
            }
        };
        let columns = |field| self.columns(application, field, input.and_then(Input::columns));
        let main_writer = (self.outputs.main.as_ref())
            .map_or(Ok(Writer::new(usual)), |sink| writer(sink, None))?;
        let named = self.outputs.named.iter();
        let writers = named.map(|(field, sink)| writer(sink, Some(field.as_str())));
        let writers = writers.collect::<Result<Vec<_>, _>>()?;

        let has_wired_sinks = wiring.is_some_and(|wiring| wiring.has_sinks());
        let is_alone = writers.is_empty() && !has_wired_sinks;
        let takes_rows = is_alone && matches!(main, Opened::Bytes(_)) && !main_writer.is_binary();
        let rows = takes_rows.then(|| WriteRows::new(main_writer.afresh()));
        let rows = rows.as_ref().map(|rows| rows as _);
        let mut results = self.executable.start_writing(
            application,
            streams,
            rows,
            self.checkpoints.clone(),
            self.stopper,
        )?;
        if is_alone {
            return Consumer::new(main, main_writer, || columns(None))
                .drain(&mut results, self.count);
        }

        // A wired network gives the sequence of its output and of what its own sinks give.
        let (mut wired_sinks, mut output) = (Vec::new(), None);
        if has_wired_sinks {
            let parts = results.take_outermost()?;
            let mut parts = parts.elements().map(|part| results.of_part(part));
            output = parts.next();
            wired_sinks.extend(parts.map(|sink| (sink, Consumer::Nowhere)));
        }
        let mut parts = Vec::new();
        if writers.is_empty() {
            parts.extend(
                output
                    .take()
                    .zip(Some(Consumer::new(main, main_writer, || None))),
            );
        } else {
            let record = output.as_mut().unwrap_or(&mut results).take_outermost()?;
            let (fields, others) = self.outputs.fields(record)?;
            for (((field, sink), value), writer) in
                self.outputs.named.iter().zip(fields).zip(writers)
            {
                let consumer =
                    Consumer::new(sink.open()?, writer, move || columns(Some(field.as_str())));
                parts.push((results.of_part(value), consumer));
            }
            if let Some(others) = others {
                parts.push((
                    results.of_part(others),
                    Consumer::new(main, main_writer, || None),
                ));
            }
        }
        parts.append(&mut wired_sinks);
        let gate = self.gate.cloned().unwrap_or_else(Gate::new);
        self.outputs.drain(&mut parts, &gate)
    }

    /// The columns of the result or of its `field`, if the program's form shows them for an input with this `header`.
    fn columns(
        &self,
        application: usize,
        field: Option<&str>,
        header: Option<Vec<ArcStr>>,
    ) -> Option<Vec<ArcStr>> {
        let Program {
            applications,
            definitions,
            wiring: None,
        } = self.program
        else {
            return None;
        };
        result_columns(
            &applications[application].function,
            field,
            definitions,
            header,
        )
    }
}
