//! Users' own processes.

use std::error::Error;
use std::fmt::Display;

use super::ports::{Numbering, Ports};
use crate::model::primitives::coroutine::Coroutine;

/// A node with state, which awaits its [ports](Ports), and perhaps a socket or a timer.
///
/// Any `async` function or closure whose parameters are ports is one, if it gives `()` or a `Result<(), _>`. So is a type
/// that implements this trait. Each use in a program runs a clone.
///
/// ```
/// use fpnet::{Process, Program, Receiver, Sender, Value};
///
/// #[derive(Clone)]
/// struct Above(i64);
///
/// impl Process<(Receiver<i64>, Sender<i64>)> for Above {
///     async fn run(
///         mut self,
///         (mut numbers, mut records): (Receiver<i64>, Sender<i64>),
///     ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
///         while let Some(number) = numbers.recv().await {
///             if number > self.0 {
///                 self.0 = number;
///                 records.send(number).await;
///             }
///         }
///         Ok(())
///     }
/// }
///
/// let program = Program::builder().process("records", Above(2)).compile("records")?;
/// let records: Vec<Value> = program.run_on([1, 5, 3, 8]).collect::<Result<_, _>>()?;
/// assert_eq!(records, [5, 8].map(Value::Integer));
/// # Ok::<(), fpnet::Error>(())
/// ```
pub trait Process<Own: Ports>: Clone + Send + Sync + 'static {
    /// Does all its work. Its outputs end when this does, and an error ends the run.
    fn run(
        self,
        ports: Own,
    ) -> impl Future<Output = Result<(), Box<dyn Error + Send + Sync>>> + Send;
}

/// What an `async` function may give to be a process. No other crate can name it.
pub trait Outcome {
    fn into_result(self) -> Result<(), Box<dyn Error + Send + Sync>>;
}

impl Outcome for () {
    fn into_result(self) -> Result<(), Box<dyn Error + Send + Sync>> {
        Ok(())
    }
}

impl<Failure: Display> Outcome for Result<(), Failure> {
    fn into_result(self) -> Result<(), Box<dyn Error + Send + Sync>> {
        self.map_err(|failure| failure.to_string().into())
    }
}

macro_rules! functions {
    () => {};
    ($first:ident $first_port:ident $($part:ident $port:ident)*) => {
        impl<Function, Work, $first: Ports, $($part: Ports),*> Process<($first, $($part,)*)> for Function
        where
            Function: FnOnce($first, $($part),*) -> Work + Clone + Send + Sync + 'static,
            Work: Future<Output: Outcome> + Send,
        {
            async fn run(self, ($first_port, $($port,)*): ($first, $($part,)*)) -> Result<(), Box<dyn Error + Send + Sync>> {
                self($first_port, $($port),*).await.into_result()
            }
        }
        functions!($($part $port)*);
    };
}

functions!(A a B b C c D d E e F f G g H h I i J j K k L l);

/// `process` as programs know it, by this `name`.
pub(super) fn coroutine<Own: Ports>(name: &str, process: impl Process<Own>) -> Coroutine {
    let mut types = Numbering::default();
    Own::numbered(&mut types);
    let begin = move |owner| {
        let ports = Own::numbered(&mut Numbering {
            owner,
            ..Numbering::default()
        });
        let work = process.clone().run(ports);
        Box::pin(async { work.await.map_err(|error| error.to_string()) }) as _
    };
    Coroutine {
        name: name.into(),
        inputs: types.inputs,
        outputs: types.outputs,
        begin: Box::new(begin),
        automaton: None,
    }
}
