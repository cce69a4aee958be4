//! A lane as the home of an epoch's blocks: it parses them, takes them along their route, and sends on what is left.
//!
//! It adds integers up at once, though that is wrong if an earlier block has made the total a float. So it keeps its
//! letters until the first lane has said which totals are such, and on the rare occasion writes them again.

use std::ops::Range;
use std::path::Path;
use std::time::Instant;

use super::desk::Desk;
use super::letters::{Order, Report};
use super::parcels::Draft;
use super::plan::{Leg, Route};
use super::questions::{Answers, Asked};
use super::stretch::{Stretch, whole};
use super::survey::text_at;
use crate::formats::sheet::Backing;
use crate::formats::{Block, Parsed};
use crate::runtime::cluster::codec::{Packer, Unpacker};
use crate::runtime::cluster::transport::{CALLER, Letter, Task};

/// What an epoch waits for at its home.
pub enum Stay {
    /// The owners' answers to the question at the leg of this index. An epoch of such a route is one block.
    Answers(usize, Stretch, Backing, Asked),
    /// The word on which totals have had anything but integers.
    Exactness(Draft, Source),
}

/// What an epoch's letters can be written from again.
pub enum Source {
    Order(Vec<u8>),
    /// A block at the end of its route, which has had answers on the way.
    Stretch(Stretch, Backing),
}

impl Desk<'_> {
    /// Takes the order that begins an epoch of a route.
    pub(super) fn begin(&mut self, route: &Route, task: &Task) -> Option<Vec<Letter>> {
        let order = &task.letters[0].bytes;
        let draft = self.carry_out(route, task.epoch, order)?;
        if self.stays.contains_key(&task.epoch) || !route.adds_up() {
            return Some(draft.letters);
        }
        Some(self.await_exactness(draft, Source::Order(order.clone())))
    }

    /// Takes the answers that an epoch has waited for.
    pub(super) fn resume(&mut self, route: &Route, task: &Task) -> Option<Vec<Letter>> {
        let (epoch, mut draft) = (task.epoch, Draft::new(task.epoch));
        match self.stays.remove(&epoch)? {
            Stay::Answers(leg, mut stretch, mut backing, asked) => {
                let Leg::Ask(keyed, question) = route.legs.get(leg)? else {
                    return None;
                };
                let answers = Answers {
                    letters: &task.letters,
                    asked: &asked,
                };
                stretch.rows = answers.applied_to(&stretch.rows, keyed, *question, &mut backing)?;
                let arrival = self.travel(route, leg + 1, (stretch, backing), &mut draft);
                if let Some((stretch, backing)) = arrival.filter(|_| route.adds_up()) {
                    return Some(self.await_exactness(draft, Source::Stretch(stretch, backing)));
                }
            }
            Stay::Exactness(first_draft, source) => {
                self.hear_of_inexact(&task.letters[0].bytes)?;
                match source {
                    _ if first_draft.added.is_disjoint(&self.inexact) => draft = first_draft,
                    Source::Order(order) => draft = self.carry_out(route, epoch, &order)?,
                    Source::Stretch(stretch, mut backing) => {
                        self.send_on(&route.end, stretch, &mut backing, &mut draft)
                    }
                }
            }
        }
        Some(draft.letters)
    }

    /// Keeps a draft, and gives the letter to the first lane. That gets the epochs in order, and so has heard of all before.
    fn await_exactness(&mut self, draft: Draft, source: Source) -> Vec<Letter> {
        self.stays
            .insert(draft.epoch, Stay::Exactness(draft, source));
        vec![self.letter(0, Packer::of(&self.inexact))]
    }

    /// Takes each block of an `order` as far as it can go.
    fn carry_out(&mut self, route: &Route, epoch: u64, order: &[u8]) -> Option<Draft> {
        let (mut order, mut draft) = (Unpacker::new(order), Draft::new(epoch));
        match order.message()? {
            Order::Rows => {
                let (rows, backing) = order.rows()?;
                self.travel(route, 0, (Stretch::new(rows), backing), &mut draft);
            }
            Order::Text { recipe, line } => {
                self.parse(route, recipe.block(order.text()?.into(), line)?, &mut draft);
            }
            Order::File {
                recipe,
                path,
                blocks,
            } => {
                let (began, mut bytes) = (Instant::now(), 0);
                for (range, line) in blocks {
                    bytes += range.end.checked_sub(range.start)?;
                    let block = recipe.clone().block(self.read_again(&path, range)?, line)?;
                    if !self.parse(route, block, &mut draft) {
                        break;
                    }
                    draft.block += 1;
                }
                let speed = (bytes as f64 / began.elapsed().as_secs_f64()) as u64;
                self.speed = Some(speed.midpoint(self.speed.unwrap_or(speed)));
            }
        }
        Some(draft)
    }

    /// A part of a file that has been surveyed. It is not kept from then on, so that a lane holds one at a time.
    fn read_again(&self, path: &Path, range: Range<u64>) -> Option<String> {
        let text = self
            .shop
            .folders
            .open(path)
            .and_then(|file| text_at(&file, range));
        if text.is_none() {
            self.shop
                .caller
                .leave(&format!("its copy of {} has changed", path.display()));
        }
        text
    }

    /// Sends the records of a block on their way, and says whether all of it made sense.
    fn parse(&mut self, route: &Route, block: Block, draft: &mut Draft) -> bool {
        let Parsed {
            sheet,
            error,
            tally,
        } = block.parse();
        let report = Report::Parsed(tally, error.as_ref().map(ToString::to_string));
        draft.letters.push(self.letter(CALLER, Packer::of(&report)));
        let (rows, backing) = whole(sheet);
        self.travel(route, 0, (Stretch::new(rows), backing), draft);
        error.is_none()
    }

    /// Takes a block from some leg of a route as far as its next question. If it comes to the end, this gives it as it is there.
    fn travel(
        &mut self,
        route: &Route,
        first_leg: usize,
        (mut stretch, mut backing): (Stretch, Backing),
        draft: &mut Draft,
    ) -> Option<(Stretch, Backing)> {
        for (index, leg) in route.legs.iter().enumerate().skip(first_leg) {
            match leg {
                Leg::Alone(work) => stretch.change(|rows| self.apply(work, rows, &mut backing)),
                Leg::Ask(keyed, question) => {
                    let (letters, asked) = self.ask(keyed, *question, &mut stretch, &mut backing);
                    draft.letters.extend(letters);
                    self.stays
                        .insert(draft.epoch, Stay::Answers(index, stretch, backing, asked));
                    return None;
                }
            }
        }
        self.send_on(&route.end, stretch.clone(), &mut backing, draft);
        Some((stretch, backing))
    }
}
