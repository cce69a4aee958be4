//! Letting numbered jobs through each of some places in order, with no thread ever waiting.

use std::collections::{BTreeMap, HashMap};

/// A stage, and one of its partitions.
type Place = (usize, usize);

pub struct Turns<Job> {
    /// For each place, the number of the job whose turn it is.
    next: HashMap<Place, u64>,
    /// The jobs that have come too early, by place and number.
    early: HashMap<(Place, u64), Job>,
    /// Those whose turn has come since, by their numbers.
    due: BTreeMap<u64, Job>,
}

impl<Job> Default for Turns<Job> {
    fn default() -> Self {
        Turns {
            next: HashMap::new(),
            early: HashMap::new(),
            due: BTreeMap::new(),
        }
    }
}

impl<Job> Turns<Job> {
    /// Gives `job` back if it is the turn of its `number` at `place`, and otherwise keeps it until then.
    pub fn take(&mut self, place: Place, number: u64, job: Job) -> Option<Job> {
        if *self.next.entry(place).or_default() == number {
            return Some(job);
        }
        self.early.insert((place, number), job);
        None
    }

    /// Ends the present turn at `place`, and says whether a job has been waiting for the next.
    pub fn pass(&mut self, place: Place) -> bool {
        let next = self.next.entry(place).or_default();
        *next += 1;
        let Some(job) = self.early.remove(&(place, *next)) else {
            return false;
        };
        self.due.insert(*next, job);
        true
    }

    /// The oldest job whose turn has come.
    pub fn resume(&mut self) -> Option<Job> {
        self.due.pop_first().map(|(_, job)| job)
    }
}
