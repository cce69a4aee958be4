//! Windows that follow each other: `chunk(n)` and `runsby k`. Of an open one, only the state of its readers is kept.
//!
//! Those readers are the ones in the map that comes next, so `chunk(1000000) | @sum` holds one number.

use super::fork::Reader;
use crate::model::columns::{Column, PerGroup};
use crate::model::primitives::OnColumns;
use crate::model::term::{Derived, Form, Term};
use crate::model::value::Value;
use crate::model::value::packing::stored;
use crate::network::readers::{Leaves, Reach, on_pair};
use crate::process::keys::{KeyFunction, Numbers};
use crate::process::{ALL, Batch, Builder, Context, Failures, Process};

pub fn of_stage(
    stage: &Term,
    outer: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    let boundary = match stage.form() {
        Form::Bind(chunk, Value::Integer(size @ 1..))
            if matches!(chunk.on_columns(), OnColumns::Chunk) =>
        {
            Boundary::Size(*size as u64)
        }
        Form::Derived(Derived::RunsBy, key) => {
            Boundary::Key(KeyFunction::new(builder.function(key)?))
        }
        _ => return None,
    };
    let map = builder.next(outer)?;
    let Form::Map(function) = map.form() else {
        return None;
    };
    let (function, mut leaves) = (builder.opener.written_out(function)?, Leaves::default());
    let rest = match boundary {
        Boundary::Size(_) => leaves.cut(&function, &mut builder.opener),
        Boundary::Key(_) => on_pair(&function, &mut leaves, &mut builder.opener),
    };
    // A run is there from its first element on, so its result may be held back only if that needs its last.
    if matches!(boundary, Boundary::Key(_)) && !leaves.0.iter().any(|leaf| leaf.reach == Reach::All)
    {
        return None;
    }
    outer.push(Term::new(Form::Map(rest), map.span));
    Some(Box::new(Window {
        reader: builder.reader(leaves.tuple(map.span).stages().to_vec())?,
        boundary,
        open: PerGroup::default(),
        numbers: Numbers::default(),
    }))
}

/// Where one window ends and the next begins.
#[derive(Clone)]
enum Boundary {
    Size(u64),
    Key(KeyFunction),
}

#[derive(Clone)]
struct Window {
    boundary: Boundary,
    reader: Reader,
    /// The window that each stream is in.
    open: PerGroup<Option<Open>>,
    numbers: Numbers,
}

stored!(Window {
    reader,
    open,
    numbers
});

#[derive(Clone, Default)]
struct Open {
    /// The number by which the reader knows it.
    number: u32,
    count: u64,
    key: Value,
    key_bytes: Vec<u8>,
}

stored!(Open {
    number,
    count,
    key,
    key_bytes
});

impl Window {
    /// The rows for windows that have ended, each with the group of its stream. `failures` go by their numbers.
    fn results(
        &mut self,
        ended: Vec<(u32, Open)>,
        failures: Failures,
        context: &mut Context,
    ) -> Batch {
        let numbers = Vec::from_iter(ended.iter().map(|(_, window)| window.number));
        let results = self.reader.close(&numbers, failures, context).column;
        self.numbers.close(&numbers);
        let (groups, keys) = ended
            .into_iter()
            .map(|(group, window)| (group, window.key))
            .unzip();
        let column = match self.boundary {
            Boundary::Size(_) => results,
            Boundary::Key(_) => {
                Column::Tuple(vec![Column::of_values(keys, context.backing), results])
            }
        };
        Batch::of_groups(groups, column)
    }
}

impl Process for Window {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        let rest = self.reader.prepare(column.clone(), count, context);
        match &self.boundary {
            Boundary::Size(_) => Column::Tuple(vec![Column::default(), rest]),
            Boundary::Key(key) => key.paired(&column, rest, count, context),
        }
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let (input, keys, size) = match &self.boundary {
            Boundary::Size(size) => (input, None, *size),
            Boundary::Key(function) => {
                let (input, bytes) = input.keyed(context.backing);
                let keys = function.keys(&input.pair()[0]);
                (input, Some((keys, bytes)), ALL)
            }
        };
        let (mut numbers, mut ended) = (Vec::with_capacity(input.count), Vec::new());
        for row in 0..input.count {
            let group = input.group(row);
            let (open, bytes) = (
                self.open.entry(group),
                keys.as_ref().map(|(_, bytes)| bytes.of(row).bytes),
            );
            let is_other = |window: &mut Open| bytes.is_some_and(|bytes| window.key_bytes != bytes);
            ended.extend(open.take_if(is_other).map(|window| (group, window)));
            let window = open.get_or_insert_with(|| Open {
                number: self.numbers.open(),
                count: 0,
                key: keys
                    .as_ref()
                    .map_or(Value::Null, |(keys, _)| keys.value(row, context.backing)),
                key_bytes: bytes.unwrap_or_default().into(),
            });
            window.count += 1;
            numbers.push(window.number);
            ended.extend(
                open.take_if(|window| window.count == size)
                    .map(|window| (group, window)),
            );
        }
        let [_, rest] = input.pair();
        self.reader.step(Batch::of_groups(numbers, rest), context);
        let mut results = self.results(ended, Failures::default(), context);
        // A run whose stream fails at a key is there, but its end is undefined.
        let failed = Vec::from_iter(input.failures.keys().copied());
        if !failed.is_empty() {
            let last = self.close(&failed, input.failures, context);
            results = results.followed_by(last, context.backing);
        }
        results
    }

    fn close(&mut self, groups: &[u32], failures: Failures, context: &mut Context) -> Batch {
        let ended = groups
            .iter()
            .filter_map(|group| Some((*group, self.open.take(*group)?)));
        let ended = Vec::from_iter(ended);
        let failure =
            |(group, window): &(u32, Open)| Some((window.number, failures.get(group)?.clone()));
        let own_failures = ended.iter().filter_map(failure).collect();
        let mut results = self.results(ended, own_failures, context);
        if matches!(self.boundary, Boundary::Size(_)) {
            // A chunk is there only once it is known how long it is.
            let is_whole = |row: &u32| !failures.contains_key(&results.group(*row as usize));
            let rows = Vec::from_iter((0..results.count as u32).filter(is_whole));
            results = results.select(&rows);
        }
        Batch {
            failures,
            ..results
        }
    }

    fn demand(&self, wanted: u64) -> u64 {
        let Boundary::Size(size) = self.boundary else {
            return wanted;
        };
        let held = self
            .open
            .get(0)
            .and_then(|open| open.as_ref().map(|window| window.count));
        wanted
            .checked_mul(size)
            .map_or(ALL, |rows| rows.saturating_sub(held.unwrap_or(0)))
    }
}
