//! Hash joins. The right side is built into a table of packed rows, and the left then streams past that.

use super::map::Map;
use crate::model::columns::Column;
use crate::model::primitives::keyed::Key;
use crate::model::primitives::keyed::Partners;
use crate::model::term::{Derived, Form, Term};
use crate::model::value::Value;
use crate::model::value::packing::stored;
use crate::process::function::Function;
use crate::process::keys::KeyFunction;
use crate::process::rows::{Layouts, Rows};
use crate::process::spill::{Overflow, Overflowing};
use crate::process::{Batch, Builder, Context, Process, Sharing};

/// The process for a join, and the map that gives the rows of its right side their keys.
pub fn of_stage(stage: &Term, builder: &mut Builder) -> Option<[Box<dyn Process>; 2]> {
    let Form::Derived(derived @ (Derived::JoinBy | Derived::LeftJoinBy), keys) = stage.form()
    else {
        return None;
    };
    let [left, right] = keys.children()[..] else {
        return None;
    };
    let join = Join {
        key: KeyFunction::whole(builder.function(left)?),
        keeps_all: *derived == Derived::LeftJoinBy,
        partners: Partners::default(),
        layouts: Layouts::default(),
        rows: Rows::default(),
        failure: None,
        earlier: None,
    };
    let key = Function::Tuple(vec![builder.function(right)?]);
    Some([
        Overflow::boxed(join, builder),
        Box::new(Map(Function::Tuple(vec![key, Function::IDENTITY]))),
    ])
}

#[derive(Clone)]
struct Join {
    key: KeyFunction,
    /// Whether a row with no partner is paired with null.
    keeps_all: bool,
    /// The places of the right side's rows.
    partners: Partners<usize>,
    layouts: Layouts,
    rows: Rows,
    /// What the right side has failed with. That matters only if the left has a row.
    failure: Option<Value>,
    /// If it is for a bucket of rows that have overflowed, the partners that came before those, and their rows.
    earlier: Option<(Partners<usize>, Rows)>,
}

stored!(Join {
    partners,
    layouts,
    rows,
    failure
});

impl Overflowing for Join {
    const GROWING_PORT: usize = 1;

    fn takes(&self, _: Key) -> bool {
        false
    }

    fn successor(self, fresh: &Join) -> Join {
        Join {
            earlier: self.earlier.or(Some((self.partners, self.rows))),
            layouts: self.layouts,
            ..fresh.clone()
        }
    }
}

impl Process for Join {
    fn sharing(&self) -> Sharing {
        Sharing::ByJoinKey
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.key.paired(&column, column.clone(), count, context)
    }

    fn receive(&mut self, _: usize, input: Batch, end: Option<Value>, context: &mut Context) {
        let (input, keys) = input.keyed(context.backing);
        self.failure = end.filter(|end| !matches!(end, Value::Empty));
        let packer = self
            .layouts
            .packer(&input.pair()[1], input.count, context.backing);
        for row in 0..input.count {
            let place = packer.pack(row, context.backing, &mut self.rows);
            self.partners.add(keys.of(row), place);
        }
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        if let Some(fault) = &self.failure {
            return Batch::failing([(0, fault.clone())].into_iter().collect());
        }
        let (input, keys) = input.keyed(context.backing);
        let (mut sources, mut places, mut picks) = (Vec::new(), Vec::new(), Vec::new());
        for row in 0..input.count {
            let mut is_paired = false;
            let earlier = self.earlier.as_mut().map(|(partners, _)| (partners, true));
            for (partners, is_earlier) in earlier.into_iter().chain([(&mut self.partners, false)]) {
                is_paired |= partners.each(keys.of(row), |place| {
                    picks.push((0, places.len() as u32));
                    places.push((*place, is_earlier));
                });
            }
            if !is_paired && self.keeps_all {
                picks.push((1, 0));
            }
            sources.resize(picks.len(), row as u32);
        }
        let mut unpacker = self.layouts.unpacker();
        for &(place, is_earlier) in &places {
            let earlier = self.earlier.as_ref().filter(|_| is_earlier);
            unpacker.add(
                earlier.map_or(&self.rows, |(_, rows)| rows),
                place,
                context.backing,
            );
        }
        let right = unpacker.finish(context.backing);
        let right = right.with_nulls(places.len(), &picks, context.backing);
        let pairs = Column::Tuple(vec![input.pair()[1].gathered(&sources), right]);
        input.derive(&sources, pairs)
    }

    fn demand(&self, wanted: u64) -> u64 {
        super::one_or_all(wanted)
    }
}
