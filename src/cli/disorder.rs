//! Finding the line of a record that came out of order.
//!
//! No record fails so by itself. So the input is searched for a field that has the time, after a record in which that
//! field was later. A time that the program computes is in no field, and then the program is run again to see how far it reads.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::time::{Duration, Instant};

use arcstr::ArcStr;

use super::blame::Inquiry;
use crate::api::source::Input;
use crate::formats::Journal;
use crate::model::locked;
use crate::model::primitives::time::Time;
use crate::model::value::{Delivery, Fault, Items, Request, Source, Value};

/// How long the second run may take.
const PATIENCE: Duration = Duration::from_secs(10);

/// An input and a line.
type Place = (Arc<Journal>, usize);

/// Gives one record at a time, and only when that is needed.
struct Replay {
    records: crossbeam_channel::Receiver<(Arc<Journal>, usize, Value)>,
    /// Where the latest is, unless they have ended.
    place: Arc<Mutex<Option<Place>>>,
}

impl Source for Replay {
    fn poll(&mut self, _: &Request) -> Poll<Delivery> {
        let next = self.records.recv().ok();
        *locked(&self.place) = next
            .as_ref()
            .map(|(journal, line, _)| (journal.clone(), *line));
        Poll::Ready(match next {
            Some((.., record)) => Delivery::Tokens(Items::One(record)),
            None => Delivery::Last(Value::Empty),
        })
    }
}

impl Inquiry<'_> {
    /// A note on where the element is that `fault` found out of order.
    pub fn place_of_disorder(&self, fault: &Fault) -> Option<String> {
        let time = Time::of(fault.culprit.as_ref()?).ok()?;
        let reads_input = self.program.applications[self.application]
            .argument
            .is_none();
        let main = reads_input.then_some(self.input);
        let mut inputs = main.into_iter().chain(self.named.inputs());
        if let Some(((journal, line), field)) = inputs.find_map(|input| self.step_back(input, time))
        {
            let field = field.map(|field| format!(", field `{field}`"));
            let field = field.unwrap_or_default();
            return Some(format!(
                "the earlier time is in {}{field}",
                journal.place(line)
            ));
        }
        let (journal, line) = self.last_read(main?, fault)?;
        Some(format!("that was found at {}", journal.place(line)))
    }

    /// The first record of `input` with a field that goes back to `time`, and that field.
    fn step_back(&self, input: &Input, time: Time) -> Option<(Place, Option<ArcStr>)> {
        let mut is_past = HashMap::new();
        let mut goes_back = |field: Option<&ArcStr>, value: &Value| {
            let Ok(own) = Time::of(value) else {
                return false;
            };
            let is_past = is_past.entry(field.cloned()).or_insert(false);
            *is_past |= own > time;
            *is_past && own == time
        };
        let mut records = input.recall().take_while(|_| !self.stopper.is_stopped());
        records.find_map(|(journal, line, record)| {
            let field = match &record {
                Value::Record(record) => {
                    let mut fields = record.keys().iter().zip(record.values());
                    Some(
                        fields
                            .find(|(name, value)| goes_back(Some(name), value))?
                            .0
                            .clone(),
                    )
                }
                other => goes_back(None, other).then_some(None)?,
            };
            Some(((journal, line), field))
        })
    }

    /// The last record of `input` that the program reads before it fails as at `fault`.
    fn last_read(&self, input: &Input, fault: &Fault) -> Option<Place> {
        if !self.can_run_again() {
            return None;
        }
        let (place, (sender, receiver)) = (Arc::default(), crossbeam_channel::bounded(1024));
        let records = Value::received(Replay {
            records: receiver,
            place: Arc::clone(&place),
        });
        let fails = std::thread::scope(|scope| {
            let recall = move || {
                input
                    .recall()
                    .try_for_each(|record| sender.send(record).ok())
            };
            std::thread::Builder::new().spawn_scoped(scope, recall).ok();
            self.fails_alike(
                &self.executable(),
                records,
                fault,
                Instant::now() + PATIENCE,
            )
        });
        locked(&place).take().filter(|_| fails)
    }
}
