//! A user's fold from the right, as in `def total = null -> "0" ; add . [$price . $1, total . tl]`.
//!
//! It keeps what its function needs of each element, packed, and goes through that backward when the stream has ended.

use crate::model::columns::{Backing, Column, PerGroup};
use crate::model::term::schemes::folds::from_right;
use crate::model::value::packing::stored;
use crate::model::value::{Items, Value};
use crate::process::function::Recurrence;
use crate::process::{ALL, Batch, Builder, Context, Failures, Process};

/// How many rows are unpacked at once.
const ROWS: usize = 4096;

/// The process for the definition of this `index`, if that is such a fold.
pub fn of_definition(index: usize, builder: &mut Builder) -> Option<Box<dyn Process>> {
    let definition = Some(&builder.definitions[index]).filter(|own| !own.strict)?;
    let (start, function) = from_right(index, &definition.body)?;
    Some(Box::new(FoldRight {
        recurrence: Recurrence::new(&builder.function(&function)?)?,
        start: start.clone(),
        kept: PerGroup::default(),
    }))
}

#[derive(Clone)]
struct FoldRight {
    recurrence: Recurrence,
    start: Value,
    /// For each stream, how many rows it has had, and the recurrence's inputs for those.
    kept: PerGroup<(usize, Vec<Items>)>,
}

stored!(FoldRight { kept });

impl Process for FoldRight {
    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.recurrence.prepare(&column, count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let columns = input.column.parts().unwrap_or_default();
        for row in 0..input.count {
            let (count, inputs) = self.kept.entry(input.group(row));
            *count += 1;
            inputs.resize_with(columns.len(), Items::default);
            for (kept, column) in inputs.iter_mut().zip(columns) {
                kept.push(column.value(row, context.backing));
            }
        }
        Batch::default()
    }

    fn close(&mut self, groups: &[u32], mut failures: Failures, context: &mut Context) -> Batch {
        let total = |group: &u32| {
            let (count, inputs) = self.kept.take(*group);
            // The recursion meets a stream's failure in the place of its end.
            let start = failures.remove(group).unwrap_or_else(|| self.start.clone());
            let mut state = self.recurrence.state(start);
            for first in (0..count).step_by(ROWS).rev() {
                let mut backing = Backing::default();
                let columns = Vec::from_iter(inputs.iter().map(|kept| {
                    let values = kept.run().skip(first).take(ROWS);
                    Column::from(Vec::from_iter(
                        values.iter().map(|value| backing.cell(value)),
                    ))
                }));
                for row in (0..ROWS.min(count - first)).rev() {
                    self.recurrence.advance(&mut state, &columns, row, &backing);
                }
            }
            self.recurrence.value(&state).unwrap_or_default()
        };
        Batch::of_values(groups.iter().map(total).collect(), context.backing)
    }

    fn demand(&self, _: u64) -> u64 {
        ALL
    }
}
