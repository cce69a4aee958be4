//! `fpnet run --steps`.

use super::error::Error;
use super::{interrupt, output};
use crate::api::source::Input;
use crate::model::term::{Application, Program, Term};
use crate::model::value::{Event, Value};
use crate::model::{Mode, Settings, Stopper};
use crate::runtime::{Executable, Sink};
use crate::views::steps::Steps;

/// The most values of an input whose reduction is shown.
const MOST_VALUES: usize = 1000;

/// Prints the reductions of each application, with an empty line between two.
pub fn print(program: &Program, input: &Input, settings: &Settings) -> Result<(), Error> {
    let stopper = interrupt::stopper();
    for (index, application) in program.applications.iter().enumerate() {
        let argument = match &application.argument {
            Some(object) => object.clone(),
            None => records(application, input, &stopper)?,
        };
        let span = application.span;
        let take = settings.take.map(|count| Term::taking(count, span));
        let function = Term::compose(take.into_iter().chain([application.function.clone()]), span);
        if index > 0 {
            output::write(None, b"\n")?;
        }
        for line in Steps::new(program, &function, argument, settings.mode == Mode::Strict) {
            if stopper.is_stopped() {
                return Err(Error::Interrupted);
            }
            output::write(None, (line? + "\n").as_bytes())?;
        }
    }
    Ok(())
}

/// All the records of a small input.
fn records(application: &Application, input: &Input, stopper: &Stopper) -> Result<Value, Error> {
    let identity = Application {
        function: Term::named("id", application.span),
        ..application.clone()
    };
    let program = Program {
        applications: vec![identity],
        ..Program::default()
    };
    let executable = Executable::new(
        &program,
        Settings {
            mode: Mode::Lazy,
            ..Settings::default()
        },
    );
    let records = input.open()?;
    executable
        .start(0, records.clone(), stopper)?
        .drain(&mut Counter(0))?;
    Ok(records.settled().elements().collect())
}

struct Counter(usize);

impl Sink for Counter {
    type Error = Error;

    fn event(&mut self, event: Event) -> Result<(), Error> {
        self.0 += usize::from(!matches!(
            event,
            Event::Key(_) | Event::CloseSequence | Event::CloseRecord
        ));
        if self.0 > MOST_VALUES {
            return Err(Error::failed(format!(
                "--steps takes an input of at most {MOST_VALUES} values"
            )));
        }
        Ok(())
    }

    fn pause(&mut self) -> Result<(), Error> {
        Ok(())
    }
}
