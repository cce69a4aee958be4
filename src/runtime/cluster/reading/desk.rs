//! What one lane keeps of the inputs, and which part it plays at each stage.

use std::collections::{BTreeSet, HashMap};

use super::home::Stay;
use super::letters::{Copy, Errand};
use super::owner::Share;
use super::parcels::FoldNumber;
use super::plan::{Route, Work};
use super::questions::Knowledge;
use super::results::Results;
use super::survey::survey;
use crate::formats::sheet::{Backing, Cell};
use crate::machine::interpreter::Machine;
use crate::model::value::Value;
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::evaluation::force;
use crate::runtime::cluster::folders::{Fingerprint, Identity};
use crate::runtime::cluster::lanes::Shop;
use crate::runtime::cluster::transport::{Letter, Task};
use crate::runtime::query::joins;
use crate::runtime::query::rows::Rows;

pub struct Desk<'a> {
    pub(super) shop: &'a Shop,
    pub(super) lane: u32,
    pub(super) machine: Machine,
    /// The bytes in a second at which it has lately gone through a file.
    pub(super) speed: Option<u64>,
    /// The totals that are known to have had anything but integers.
    pub(super) inexact: BTreeSet<FoldNumber>,
    /// The epochs whose home it is and that wait for answers. Routes are taken one after another.
    pub(super) stays: HashMap<u64, Stay>,
    /// What it has as an owner, for questions and for the groups of each leaf.
    pub(super) knowledge: Knowledge,
    pub(super) shares: HashMap<usize, Share>,
    /// What those shares become once the caller fetches them.
    pub(super) results: HashMap<usize, Results>,
}

impl<'a> Desk<'a> {
    pub fn new(shop: &'a Shop, lane: u32) -> Desk<'a> {
        Desk {
            shop,
            lane,
            machine: shop.executable.machine(),
            inexact: BTreeSet::new(),
            speed: None,
            stays: HashMap::new(),
            knowledge: Knowledge::default(),
            shares: HashMap::new(),
            results: HashMap::new(),
        }
    }

    pub(super) fn route(&self, number: usize) -> Option<&'a Route> {
        self.shop.placement.plan.as_ref()?.routes.get(number)
    }

    pub(super) fn letter(&self, to: u32, packer: Packer) -> Letter {
        Letter {
            from: self.lane,
            to,
            bytes: packer.bytes,
        }
    }

    /// The lanes that own some of these `keys`, in order, each with the indices of its own.
    pub(super) fn by_owner<'key>(
        &self,
        keys: impl Iterator<Item = &'key [u8]>,
    ) -> Vec<(u32, Vec<u32>)> {
        let lanes = self.shop.lanes;
        let mut owners = Vec::from_iter((0..lanes).map(|lane| (lane, Vec::new())));
        for (key, index) in keys.zip(0..) {
            let hash = twox_hash::XxHash3_64::oneshot(key);
            owners[(((hash >> 32) * u64::from(lanes)) >> 32) as usize]
                .1
                .push(index);
        }
        owners.retain(|(_, own)| !own.is_empty());
        owners
    }

    /// Takes some rows through a map or a filter.
    pub(super) fn apply(&mut self, work: &Work, rows: &mut Rows, backing: &mut Backing) {
        match work {
            Work::Columns(step) => *rows = rows.clone().after(std::slice::from_ref(step), backing),
            Work::Map(function) => {
                let results = self.mapped(*function, rows, backing);
                rows.column = joins::column(&Vec::from_iter(&results), backing);
            }
            Work::Filter(function) => {
                let verdicts = self.mapped(*function, rows, backing).into_iter();
                let verdicts: Vec<Cell> = verdicts.map(|verdict| backing.cell(verdict)).collect();
                rows.filter(&verdicts, backing);
            }
        }
    }

    /// What one of the placement's maps makes of some rows.
    fn mapped(&mut self, function: usize, rows: &Rows, backing: &Backing) -> Vec<Value> {
        let mut values = Vec::new();
        rows.column.add_values(rows.count, backing, &mut values);
        let results = self
            .shop
            .executable
            .result(function, values.into_iter().collect());
        force(&results, &mut self.machine, |_| {
            self.shop.caller.loss().is_none()
        });
        let mut results = Vec::from_iter(results.settled().elements());
        // There are fewer only once the job is over.
        results.resize(rows.count, Value::Null);
        results
    }

    /// Takes note of the totals that another lane knows to have had anything but integers.
    pub(super) fn hear_of_inexact(&mut self, letter: &[u8]) -> Option<()> {
        self.inexact.append(&mut Unpacker::new(letter).message()?);
        Some(())
    }

    /// The answer to an errand. Like all its other work, it gives `None` if it is sent nonsense.
    pub fn run_errand(&mut self, errand: &[u8]) -> Option<Vec<u8>> {
        let mut errand = Unpacker::new(errand);
        let answer = match errand.message()? {
            Errand::Examine(path, identity) => Packer::of(&match self.shop.folders.open(&path) {
                Some(file) if identity.is_some() && Identity::of(&file) == identity => Copy::Same,
                file => file
                    .and_then(|file| Fingerprint::of(&file).ok())
                    .map_or(Copy::Absent, Copy::Other),
            }),
            Errand::Survey {
                path,
                ranges,
                recipe,
                is_hashed,
            } => {
                let file = self.shop.folders.open(&path);
                let surveys = ranges
                    .into_iter()
                    .map_while(|range| survey(file.as_ref()?, range, &recipe, is_hashed));
                Packer::of(&(self.speed, Vec::from_iter(surveys)))
            }
            Errand::Spoil(route) => {
                self.knowledge.spoiled.insert(route, errand.value()?);
                Packer::default()
            }
        };
        Some(answer.bytes)
    }

    /// Does a task on the route of this number, and gives the letters for the next stage.
    pub fn work(&mut self, number: usize, task: &Task) -> Option<Vec<Letter>> {
        let (route, question) = (self.route(number)?, task.stage / 2);
        match task.stage {
            0 => self.begin(route, task),
            stage if stage % 2 == 0 => self.resume(route, task),
            stage if stage + 1 == route.stages() => self.keep(number, task),
            _ => task
                .letters
                .iter()
                .map(|letter| {
                    let answer = match route.questions().nth(question) {
                        Some(own) => self.answer(question, own, &letter.bytes)?,
                        None => {
                            self.hear_of_inexact(&letter.bytes)?;
                            Packer::of(&self.inexact)
                        }
                    };
                    Some(self.letter(letter.from, answer))
                })
                .collect(),
        }
    }
}
