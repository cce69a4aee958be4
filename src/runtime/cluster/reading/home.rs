//! A lane as the home of a block: it parses that, takes it along its route, and sends on what is left of it.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::desk::Desk;
use super::letters::{Order, Report};
use super::parcels::Parcel;
use super::plan::{End, Leg};
use super::questions::{Answers, Asked};
use super::stretch::{Stretch, whole};

use crate::formats::Parsed;
use crate::formats::sheet::Backing;
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::transport::{CALLER, Letter, Task};

/// A block that waits at its home, and what its cells refer to.
pub struct Stay<'a>(Wait<'a>, Backing);

enum Wait<'a> {
    /// For the owners' answers to the question at the leg of this index.
    Answers(usize, Stretch, Asked),
    /// For the word on which totals have had only integers so far.
    Exactness(Vec<Parcel<'a>>),
}

impl Desk<'_> {
    /// Takes the order for a block of a route.
    pub(super) fn begin(&mut self, route: usize, task: &Task) -> Option<Vec<Letter>> {
        let (mut order, mut letters) = (Unpacker::new(&task.letters[0].bytes), Vec::new());
        let (rows, backing) = match order.message()? {
            Order::Parsed => order.rows()?,
            Order::Parse { recipe, line, part } => {
                let text = match part {
                    Some((path, range)) => self.read_again(&path, range)?,
                    None => Arc::new(order.text()?.into()),
                };
                let Parsed {
                    sheet,
                    error,
                    tally,
                } = recipe.block(text, line)?.parse();
                letters.push(self.letter(
                    CALLER,
                    Packer::of(&Report::Parsed(tally, error.map(|error| error.to_string()))),
                ));
                whole(sheet)
            }
        };

        letters.extend(self.travel((route, 0), task.epoch, Stretch::new(rows), backing)?);
        Some(letters)
    }

    /// A part of a file that has been surveyed.  It is not kept from then on, so that a lane holds few.
    fn read_again(&mut self, path: &Path, range: Range<u64>) -> Option<Arc<String>> {
        let text = self
            .shop
            .folders
            .open(path)
            .and_then(|file| self.texts.read(&file, range));
        if text.is_none() {
            self.shop
                .caller
                .leave(&format!("its copy of {} has changed", path.display()));
        }
        text
    }

    /// Takes the answers that a block has waited for.
    pub(super) fn resume(&mut self, route: usize, task: &Task) -> Option<Vec<Letter>> {
        let Stay(wait, mut backing) = self.stays.remove(&task.epoch)?;
        match wait {
            Wait::Answers(leg, mut stretch, asked) => {
                let Leg::Ask(keyed, question) = self.route(route)?.legs.get(leg)? else {
                    return None;
                };
                let answers = Answers {
                    letters: &task.letters,
                    asked: &asked,
                };
                stretch.rows = answers.applied_to(&stretch.rows, keyed, *question, &mut backing)?;
                self.travel((route, leg + 1), task.epoch, stretch, backing)
            }
            Wait::Exactness(parcels) => {
                let are_exact = Unpacker::new(&task.letters[0].bytes).message()?;
                Some(self.seal(parcels, are_exact, &mut backing))
            }
        }
    }

    /// Takes a block from some leg of a route as far as its next question, or to the end.
    fn travel(
        &mut self,
        (route, first_leg): (usize, usize),
        epoch: u64,
        mut stretch: Stretch,
        mut backing: Backing,
    ) -> Option<Vec<Letter>> {
        let route = self.route(route)?;
        for (index, leg) in route.legs.iter().enumerate().skip(first_leg) {
            match leg {
                Leg::Alone(work) => stretch.change(|rows| self.apply(work, rows, &mut backing)),
                Leg::Ask(keyed, question) => {
                    let (letters, asked) = self.ask(keyed, *question, &mut stretch, &mut backing);
                    self.stays
                        .insert(epoch, Stay(Wait::Answers(index, stretch, asked), backing));
                    return Some(letters);
                }
            }
        }
        let parcels = match &route.end {
            End::Stream => {
                let Stretch { rows, fault } = stretch;
                let mut report = Packer::of(&Report::Rows {
                    breaks: fault.is_some(),
                });
                report.rows(
                    &rows.column,
                    &Vec::from_iter(0..rows.count as u32),
                    &backing,
                );
                fault.inspect(|fault| report.value(fault));
                return Some(vec![self.letter(CALLER, report)]);
            }
            End::Groups(keyed, _) | End::Partners(keyed) => {
                vec![self.wrap_pairs(keyed, stretch, &mut backing)]
            }
            End::Summary(reader) => self.wrap_summary(reader, stretch, &mut backing),
        };
        if !route.adds_up() {
            return Some(self.seal(parcels, Vec::new(), &mut backing));
        }
        let portions = parcels.iter().flat_map(|parcel| &parcel.portions);
        let are_exact = Vec::from_iter(portions.map(|portion| portion.has_only_integers(&backing)));
        self.stays
            .insert(epoch, Stay(Wait::Exactness(parcels), backing));
        Some(vec![self.letter(0, Packer::of(&are_exact))])
    }
}
