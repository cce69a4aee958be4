//! Finding what is read of the groups of a `groupby`, so that each key needs only the state of those readers.

use super::Opener;
use super::leaves::{Leaf, Leaves, Reach, after};
use crate::model::term::{Derived, Form, Term};

/// What replaces `groupby`, unless the `outer` stages give on its pairs as they are. Those are rewritten to
/// take the readers' results in the place of each group.
pub fn summarized(
    groupby: &Term,
    key: &Term,
    outer: &mut Vec<Term>,
    opener: &mut Opener,
) -> Option<Term> {
    let (mut leaves, span) = (Leaves::default(), groupby.span);
    *outer = on_pairs(outer.clone(), &mut leaves, opener)?;
    let operand = Term::new(Form::Construct(vec![key.clone(), leaves.tuple(span)]), span);
    Some(Term::new(Form::Derived(Derived::ByKey, operand), span))
}

/// The same for a functional on time that gives windows.
///
/// Readers that may not end are left outside it, so that it can still have a process, and `--idle` can reach that.
pub fn with_readers(stage: &Term, outer: &mut Vec<Term>, opener: &mut Opener) -> Option<Term> {
    let mut leaves = Leaves::default();
    let rewritten = on_pairs(outer.clone(), &mut leaves, opener)?;
    let readers = leaves.tuple(stage.span);
    opener.written_out(&readers)?;
    *outer = rewritten;
    let settings = stage.timed_settings().into_iter();
    let settings = settings
        .map(|(_, setting)| setting.clone())
        .chain([readers]);
    Some(stage.timed()?.with(settings.collect(), stage.span))
}

/// Rewrites stages that take the sequence of the pairs.
fn on_pairs(mut outer: Vec<Term>, leaves: &mut Leaves, opener: &mut Opener) -> Option<Vec<Term>> {
    use Derived::*;
    // The stages that only choose among the pairs and order them.
    let mut choosing = Vec::new();
    let last = loop {
        let stage = opener.next(&mut outer)?;
        let properties = stage.on_stream();
        let mut with_operand = |stage: &Term| {
            let new = stage.map_children(|operand| on_pair(operand, leaves, opener));
            new.standing_for(stage)
        };
        match stage.form() {
            Form::Filter(_)
            | Form::TakeWhile(_)
            | Form::Derived(SortBy | Ranked | DropWhile, _) => {
                choosing.push(with_operand(&stage));
            }
            _ if properties.is_blind && properties.selects() => choosing.push(stage),
            Form::Map(_) | Form::Derived(Any | All | CountBy, _) => break with_operand(&stage),
            _ if properties.is_blind && !properties.gives_stream => break stage,
            Form::Constant(_) => break stage,
            // These give one of the pairs.
            Form::Select(_) | Form::SelectRight(_) | Form::Derived(MinBy | MaxBy, _) => {
                choosing.push(with_operand(&stage));
                break on_pair(
                    &Term::compose(std::mem::take(&mut outer), stage.span),
                    leaves,
                    opener,
                );
            }
            Form::Construct(_) | Form::Record(..) | Form::Condition(_) => {
                let mut is_whole = true;
                let fork = stage.map_children(|part| {
                    let stages =
                        opener.within(|opener| on_pairs(part.stages().to_vec(), leaves, opener));
                    is_whole &= stages.is_some();
                    Term::compose(stages.unwrap_or_default(), part.span)
                });
                break is_whole.then_some(fork)?;
            }
            _ => return None,
        }
    };
    outer.push(last);
    outer.extend(choosing.into_iter().rev());
    Some(outer)
}

/// Rewrites a function of the pair of a key and its group, to take the results of the `leaves` in the place of that.
pub fn on_pair(function: &Term, leaves: &mut Leaves, opener: &mut Opener) -> Term {
    let (mut outer, span) = (function.stages().to_vec(), function.span);
    let select = |position| Term::new(Form::Select(position), span);
    match opener
        .next(&mut outer)
        .as_ref()
        .map(|stage| (stage, stage.form()))
    {
        Some((_, Form::Select(1) | Form::SelectRight(2) | Form::Constant(_))) => function.clone(),
        Some((_, Form::Select(2) | Form::SelectRight(1))) => {
            let rest = leaves.cut(&Term::compose(outer, span), opener);
            after(vec![rest], select(2))
        }
        Some((stage, Form::Construct(_) | Form::Record(..) | Form::Condition(_))) => after(
            outer,
            stage.map_children(|part| opener.within(|opener| on_pair(part, leaves, opener))),
        ),
        _ => {
            let whole = Leaf {
                stages: Vec::new(),
                reach: Reach::Beyond,
            };
            let group = after(vec![leaves.add(whole, span)], select(2));
            after(
                vec![function.clone()],
                Term::new(Form::Construct(vec![select(1), group]), span),
            )
        }
    }
}
