//! Paths through a routine, and where they meet.
//!
//! Paths that come to one position with the same scalars go on as one. The others stay apart, so that
//! each keeps what it knows, until there are too many.

use cranelift_codegen::ir::{Block, BlockArg, InstBuilder};

use super::flow::{Place, Task, Translator, is_large};
use super::registers::{Form, Slot};
use crate::machine::bytecode::Scalar;

/// How many translations an instruction may have on one way through its routine.
const MOST_VERSIONS: usize = 6;

/// The same in a large routine.
const MOST_LARGE_VERSIONS: usize = 3;

/// What is known of the way by which a block is reached.
#[derive(Clone, Copy, Default)]
pub struct Trail {
    /// The [checkpoint](super::exits) since which nothing has been changed, if there is one.
    pub checkpoint: Option<usize>,
    /// How many unlikely turns it has taken.
    pub detours: u32,
    /// Whether it began in the middle of the routine. Such a path joins none from the head, as a loop
    /// with a second way in gets worse code.
    pub is_resumed: bool,
}

/// An empty block, and how things stand there.
pub struct Path {
    pub block: Block,
    pub place: Place,
    pub trail: Trail,
}

/// What keeps two paths apart, in one register.
#[derive(PartialEq, Eq)]
enum Trait {
    /// Its form, and its value if that is a constant truth value, which will decide a branch.
    Bare(Scalar, Option<i64>),
    Lent,
    Borrowed,
    None,
}

impl Translator<'_> {
    /// A block in which `task` is done at `place`.
    pub fn block(&mut self, place: &Place, task: Task) -> Block {
        let block = self.next_block();
        self.tasks.push((
            Path {
                block,
                place: place.clone(),
                trail: self.trail,
            },
            task,
        ));
        block
    }

    /// The same, for what is unlikely.
    pub fn detour(&mut self, place: &Place, task: Task) -> Block {
        self.trail.detours += 1;
        let block = self.block(place, task);
        self.trail.detours -= 1;
        self.builder.set_cold_block(block);
        block
    }

    /// Makes the path's block the current one.
    pub fn take_up(&mut self, path: Path) -> Place {
        self.builder.switch_to_block(path.block);
        self.trail = path.trail;
        path.place
    }

    /// Ends the block, and has the path wait for the others that come to `place`.
    pub fn arrive(&mut self, mut place: Place) {
        self.release_dead(&mut place);
        let block = match self.builder.current_block() {
            Some(empty) if !self.builder.func.layout.is_block_inserted(empty) => empty,
            _ => {
                let block = self.next_block();
                self.builder.ins().jump(block, &[]);
                block
            }
        };
        let paths = self.waiting.entry((place.routine, place.position));
        paths.or_default().push(Path {
            block,
            place,
            trail: self.trail,
        });
    }

    /// Sends on all the paths that have come to one position.
    pub fn meet(&mut self, mut paths: Vec<Path>) {
        paths.sort_by_key(|path| path.trail.detours);
        let (resumed, others) = paths.into_iter().partition(|path| path.trail.is_resumed);
        for paths in [resumed, others] {
            for version in self.versions(paths) {
                let path = self.merge(version);
                self.tasks.extend(path.map(|path| (path, Task::Run)));
            }
        }
    }

    /// Sorts paths into those that go on as one. The first get their own versions, and the rest share one.
    fn versions(&self, paths: Vec<Path>) -> Vec<Vec<Path>> {
        let (mut traits, mut versions) = (Vec::new(), Vec::<Vec<Path>>::new());
        for path in paths {
            let most = if is_large(&self.code[path.place.routine]) {
                MOST_LARGE_VERSIONS
            } else {
                MOST_VERSIONS
            };
            let own: Vec<Trait> = path
                .place
                .slots
                .iter()
                .map(|slot| self.trait_of(*slot))
                .collect();
            match traits.iter().position(|other| *other == own) {
                Some(index) => versions[index].push(path),
                None if versions.len() == most => versions[most - 1].push(path),
                None => {
                    traits.push(own);
                    versions.push(vec![path]);
                }
            }
        }
        versions
    }

    fn trait_of(&self, slot: Slot) -> Trait {
        match slot {
            Slot::Bare(Scalar::Truth, truth) => Trait::Bare(Scalar::Truth, self.known(truth)),
            Slot::Bare(kind, _) => Trait::Bare(kind, None),
            Slot::Lent(_) => Trait::Lent,
            Slot::Borrowed(_) => Trait::Borrowed,
            _ => Trait::None,
        }
    }

    /// One path that all of these lead to.
    fn merge(&mut self, mut paths: Vec<Path>) -> Option<Path> {
        let [first, _, ..] = &paths[..] else {
            return paths.pop();
        };
        let mut merged = Path {
            block: self.builder.create_block(),
            place: first.place.clone(),
            trail: first.trail,
        };
        if paths
            .iter()
            .all(|path| self.builder.func.layout.is_cold(path.block))
        {
            self.builder.set_cold_block(merged.block);
        }
        // Only the registers in which the paths differ are passed to the block.
        let mut differences = Vec::new();
        for (register, slot) in merged.place.slots.iter_mut().enumerate() {
            let slots = paths.iter().map(|path| path.place.slots[register]);
            if slots.clone().any(|other| other != *slot) {
                let form = slots.map(Slot::form).fold(slot.form(), Form::common);
                *slot = self.parameter(merged.block, form);
                differences.push((register, form));
            }
        }
        for path in paths {
            let place = self.take_up(path);
            self.jump_with(merged.block, &place, differences.iter().copied());
            if self.trail.checkpoint != merged.trail.checkpoint {
                merged.trail.checkpoint = None;
            }
        }
        Some(merged)
    }

    /// Ends the block with a jump that passes these registers in these forms.
    pub fn jump_with(
        &mut self,
        block: Block,
        place: &Place,
        forms: impl Iterator<Item = (usize, Form)>,
    ) {
        let mut arguments = Vec::new();
        for (register, form) in forms {
            let slot = self.convert(register as u32, place.slots[register], form);
            arguments.extend(slot.values().iter().copied().map(BlockArg::Value));
        }
        self.builder.ins().jump(block, &arguments);
    }
}
