//! Keyed state: `groupby`, `countby` and `summarize`. Each key has a stream of its own, of which only a reader's state is kept.

use std::collections::VecDeque;

use super::fork::Reader;
use crate::model::columns::{Column, PerGroup};
use crate::model::primitives::keyed::Key;
use crate::model::term::{Derived, Form, Term};
use crate::model::value::packing::stored;
use crate::process::keys::{KeyFunction, Numbering};
use crate::process::rows::{Layouts, Rows};
use crate::process::spill::{Overflow, Overflowing};
use crate::process::{ALL, Batch, Builder, Context, Failures, Process, Sharing};

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    let (key, reader) = match stage.form() {
        Form::Derived(Derived::GroupBy, key) => (key, Vec::new()),
        Form::Derived(Derived::CountBy, key) => (key, vec![Term::named("length", stage.span)]),
        Form::Derived(Derived::ByKey, pair) if let [key, readers] = pair.children()[..] => {
            (key, readers.stages().to_vec())
        }
        _ => return None,
    };
    let group = Group {
        key: KeyFunction::new(builder.function(key)?),
        reader: builder.reader(reader)?,
        numbering: Numbering::default(),
        layouts: Layouts::default(),
        keys: PerGroup::default(),
        arrivals: VecDeque::new(),
        drained: (0, 0),
    };
    Some(Overflow::boxed(group, builder))
}

/// Gives the pair of each key and the reader's result, in the order in which the keys first came.
#[derive(Clone)]
struct Group {
    key: KeyFunction,
    reader: Reader,
    numbering: Numbering,
    layouts: Layouts,
    /// For each stream, its keys as they first came.
    keys: PerGroup<Rows>,
    /// For each step on the only stream, how many keys were new, and their origins if it is a partition.
    /// It is drained step by step too, so the batches of all partitions can be merged by those.
    arrivals: VecDeque<(usize, Option<Vec<u32>>)>,
    /// How many keys have been drained, and where the next lies.
    drained: (u32, usize),
}

stored!(Group {
    reader,
    numbering,
    layouts,
    keys,
    arrivals,
    drained
});

impl Group {
    fn pairs(&mut self, key_parts: &Column, members: &[u32], context: &mut Context) -> Column {
        let results = self.reader.close(members, Failures::default(), context);
        Column::Tuple(vec![self.key.keys(key_parts), results.column])
    }
}

impl Overflowing for Group {
    fn takes(&self, key: Key) -> bool {
        self.numbering.has(key)
    }
}

impl Process for Group {
    fn sharing(&self) -> Sharing {
        Sharing::ByKey
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        let rest = self.reader.prepare(column.clone(), count, context);
        self.key.paired(&column, rest, count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let (input, keys) = input.keyed(context.backing);
        let (numbers, newcomers) = self.numbering.number(&input, &keys);
        let [key_parts, rest] = input.pair();
        if !newcomers.is_empty() {
            let packer = self
                .layouts
                .packer(&key_parts, input.count, context.backing);
            for &row in &newcomers {
                let keys = self.keys.entry(input.group(row as usize));
                packer.pack(row as usize, context.backing, keys);
            }
        }
        if input.groups.is_none() && (input.origins.is_some() || !newcomers.is_empty()) {
            let origins = input.origins.as_ref();
            let origins =
                origins.map(|all| newcomers.iter().map(|row| all[*row as usize]).collect());
            self.arrivals.push_back((newcomers.len(), origins));
        }
        self.reader.step(Batch::of_groups(numbers, rest), context);
        Batch::failing(input.failures)
    }

    fn drain(&mut self, context: &mut Context) -> Option<Batch> {
        self.numbering = Numbering::default();
        while self
            .arrivals
            .pop_back_if(|(count, _)| *count == 0)
            .is_some()
        {}
        let ((count, origins), (first, place)) = (self.arrivals.pop_front()?, self.drained);
        let mut keys = self.layouts.unpacker();
        let next = keys.add_many(self.keys.entry(0), place, count, context.backing)?;
        self.drained = (first + count as u32, next);
        let keys = keys.finish(context.backing);
        let pairs = self.pairs(&keys, &Vec::from_iter(first..self.drained.0), context);
        Some(Batch {
            origins: origins.map(Into::into),
            ..Batch::new(count, pairs)
        })
    }

    fn close(&mut self, groups: &[u32], failures: Failures, context: &mut Context) -> Batch {
        let (mut members, mut owners, mut keys) = (Vec::new(), Vec::new(), self.layouts.unpacker());
        for &group in groups {
            let own = self.numbering.close(group);
            keys.add_many(&self.keys.take(group), 0, own.len(), context.backing);
            members.extend(own);
            owners.resize(members.len(), group);
        }
        let keys = keys.finish(context.backing);
        let is_defined = |row: &u32| !failures.contains_key(&owners[*row as usize]);
        let defined = Vec::from_iter((0..owners.len() as u32).filter(is_defined));
        let pairs = Batch::of_groups(owners, self.pairs(&keys, &members, context));
        Batch {
            failures,
            ..pairs.select(&defined)
        }
    }

    fn demand(&self, _: u64) -> u64 {
        ALL
    }

    fn is_blocking(&self) -> bool {
        true
    }
}
