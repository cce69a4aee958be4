//! `distinct` and `distinctby k`: the first row of each key.

use crate::model::columns::Column;
use crate::model::primitives::OnColumns;
use crate::model::primitives::keyed::Key;
use crate::model::term::{Derived, Form, Term};
use crate::model::value::packing::stored;
use crate::process::function::Function;
use crate::process::keys::{KeyFunction, Numbering};
use crate::process::spill::{Overflow, Overflowing};
use crate::process::{Batch, Builder, Context, Failures, Process, Sharing};

pub fn of_stage(
    stage: &Term,
    _: &mut Vec<Term>,
    builder: &mut Builder,
) -> Option<Box<dyn Process>> {
    let key = match (stage.form(), stage.on_columns()) {
        (Form::Derived(Derived::DistinctBy, key), _) => builder.function(key)?,
        (_, OnColumns::Distinct) => Function::IDENTITY,
        _ => return None,
    };
    let distinct = Distinct {
        key: KeyFunction::new(key),
        numbering: Numbering::default(),
    };
    Some(Overflow::boxed(distinct, builder))
}

#[derive(Clone)]
struct Distinct {
    key: KeyFunction,
    numbering: Numbering,
}

stored!(Distinct { numbering });

impl Overflowing for Distinct {
    fn takes(&self, key: Key) -> bool {
        self.numbering.has(key)
    }
}

impl Process for Distinct {
    fn sharing(&self) -> Sharing {
        Sharing::ByKey
    }

    fn prepare(&self, column: Column, count: usize, context: &mut Context) -> Column {
        self.key.paired(&column, column.clone(), count, context)
    }

    fn step(&mut self, input: Batch, context: &mut Context) -> Batch {
        let (input, keys) = input.keyed(context.backing);
        let ((_, newcomers), [_, elements]) = (self.numbering.number(&input, &keys), input.pair());
        input.with_column(elements).select(&newcomers)
    }

    fn close(&mut self, groups: &[u32], failures: Failures, _: &mut Context) -> Batch {
        groups
            .iter()
            .for_each(|group| _ = self.numbering.close(*group));
        Batch::failing(failures)
    }
}
