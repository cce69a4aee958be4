//! What one lane keeps of the inputs, and which part it plays at each stage.

use std::collections::HashMap;

use super::home::Stay;
use super::letters::{Copy, Errand};
use super::owner::Holdings;
use super::plan::Route;
use super::survey::survey;
use crate::machine::interpreter::Machine;
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::folders::{Fingerprint, Identity};
use crate::runtime::cluster::lanes::Shop;
use crate::runtime::cluster::transport::{Letter, Task};

pub struct Desk<'a> {
    pub(super) shop: &'a Shop,
    pub(super) lane: u32,
    pub(super) machine: Machine,
    /// The lines that it has surveyed and not parsed, by their errand's epoch.
    pub(super) surveyed: HashMap<u64, String>,
    /// The blocks whose home it is and that wait for answers, by their epoch. Routes are taken one after another.
    pub(super) stays: HashMap<u64, Stay>,
    /// What it has as an owner.
    pub(super) holdings: Holdings,
}

impl<'a> Desk<'a> {
    pub fn new(shop: &'a Shop, lane: u32) -> Desk<'a> {
        Desk {
            shop,
            lane,
            machine: shop.executable.machine(),
            surveyed: HashMap::new(),
            stays: HashMap::new(),
            holdings: Holdings::default(),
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

    /// The answer to an errand. Like all its other work, it gives `None` if it is sent nonsense.
    pub fn run_errand(&mut self, errand: &[u8], epoch: u64) -> Option<Vec<u8>> {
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
                range,
                recipe,
                is_hashed,
            } => {
                let (lines, survey) = self
                    .shop
                    .folders
                    .open(&path)
                    .and_then(|file| survey(&file, range, &recipe, is_hashed))
                    .unzip();
                self.surveyed.extend(lines.map(|lines| (epoch, lines)));
                Packer::of(&survey)
            }
            Errand::Spoil(route) => {
                self.holdings.spoiled.insert(route, errand.value()?);
                Packer::default()
            }
        };
        Some(answer.bytes)
    }

    /// Does a task on the route of this number, and gives the letters for the next stage.
    pub fn work(&mut self, number: usize, task: &Task) -> Option<Vec<Letter>> {
        let (route, question) = (self.route(number)?, task.stage / 2);
        match task.stage {
            0 => self.begin(number, task),
            stage if stage % 2 == 0 => self.resume(number, task),
            stage if stage + 1 == route.stages() => self.keep(number, task),
            _ => task
                .letters
                .iter()
                .map(|letter| {
                    let answer = match route.questions().nth(question) {
                        Some(own) => self.answer(question, own, &letter.bytes)?,
                        None => self.holdings.tell_exactness(&letter.bytes)?,
                    };
                    Some(self.letter(letter.from, answer))
                })
                .collect(),
        }
    }
}
