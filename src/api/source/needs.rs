//! What a program needs of its inputs. It is found out once, and serves every run.

use std::sync::Arc;

use arcstr::ArcStr;

use super::conditions;
use crate::formats::Condition;
use crate::model::primitives::Binary;
use crate::model::term::projection::{selected_fields, selected_fields_of};
use crate::model::term::{self, Form, Program};

/// Those of one program.
#[derive(Default)]
pub struct Needs {
    /// The only fields that it selects from the records of its main input, if that is known.
    pub fields: Option<Vec<ArcStr>>,
    /// What a record of that has to meet, or it is not used at all.
    pub condition: Condition,
    /// Whether it could tell a quoted number by its spelling.
    pub compares: bool,
    pub has_named_input: bool,
    /// In the order of their definitions.
    pub named: Vec<NamedNeed>,
}

/// What it needs of one named input.
pub struct NamedNeed {
    pub input: Arc<term::Input>,
    pub fields: Option<Vec<ArcStr>>,
    /// The most times that it comes to the input, if that is known.
    pub uses: Option<usize>,
}

impl Needs {
    /// Those of `program`. This recurses on the nesting of its functions, as parsing does.
    pub fn of(program: &Program) -> Needs {
        // The applications of a wired network are its nodes, and any of them may read the input.
        let mut applications = program
            .applications
            .iter()
            .filter(|_| program.wiring.is_none());
        let reader = applications.find(|application| application.argument.is_none());
        let named =
            program
                .definitions
                .iter()
                .filter_map(|definition| match definition.body.form() {
                    Form::Input(input) => Some(NamedNeed {
                        input: input.clone(),
                        fields: selected_fields_of(input, program),
                        uses: input.uses(program),
                    }),
                    _ => None,
                });
        Needs {
            fields: reader
                .and_then(|reader| selected_fields(&reader.function, &program.definitions)),
            condition: (reader.filter(|_| program.applications.len() == 1))
                .map_or(Condition::Unknown, |own| {
                    conditions::of(&own.function, program)
                }),
            compares: program
                .terms()
                .any(|term| term.binary().is_some_and(Binary::is_equality)),
            has_named_input: program.has_named_input(),
            named: named.collect(),
        }
    }
}
