//! Which names a pattern defines, and for which parts of the argument.

use super::surface::{Form, Name, Tree};
use crate::languages::fl::primitive::Named;
use crate::model::source::Diagnostic;

/// The names that stand in a pattern.
#[derive(Default)]
pub struct Pattern<'a> {
    /// Each dotted name, with the positions that lead to its part, from the outside in.
    pub names: Vec<(&'a Name, Vec<u64>)>,
    /// The names without a dot that are a whole element of a `⟦ ⟧`.
    pub bare: Vec<&'a Name>,
}

impl<'a> Pattern<'a> {
    /// The names in `tree`. A plain predicate has no dotted ones.
    pub fn of(tree: &'a Tree) -> Pattern<'a> {
        let mut pattern = Pattern::default();
        pattern.visit(tree, &mut Vec::new());
        pattern
    }

    fn visit(&mut self, tree: &'a Tree, path: &mut Vec<u64>) {
        match &*tree.form {
            Form::Dotted(name, predicate) => {
                self.names.push((name, path.clone()));
                predicate
                    .iter()
                    .for_each(|predicate| self.visit(predicate, path));
            }
            Form::Combination(Named::Predicates, 0, parts) => {
                for (position, part) in (1..).zip(parts) {
                    if let Form::Name(name) = &*part.form {
                        self.bare.push(name);
                    }
                    path.push(position);
                    self.visit(part, path);
                    path.pop();
                }
            }
            Form::Infix([left, operator, right]) if is_and(operator) => {
                self.visit(left, path);
                self.visit(right, path);
            }
            _ => {}
        }
    }
}

/// Whether this is `∧`, the one operator that joins patterns.
pub fn is_and(operator: &Tree) -> bool {
    matches!(&*operator.form, Form::Name(name) if name.text == "∧")
}

/// The same message, with the advice to put a dot after `name`.
pub fn advise_dot(diagnostic: Diagnostic, name: &Name) -> Diagnostic {
    diagnostic.help(format!(
        "to name this part of the argument, write `{}.` with a dot",
        name.text
    ))
}
