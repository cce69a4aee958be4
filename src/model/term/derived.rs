//! The functionals that mean some composition of other forms.
//!
//! They stay whole until they are compiled, so that a network shows them as they were written.

use super::{Form, Term, Timed};
use crate::model::primitives::keyed::Ranks;
use crate::model::primitives::{ID, OnColumns, Primitive, keyed};
use crate::model::source::Span;
use crate::model::value::{Keys, Value};

/// A functional that is defined by other forms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Derived {
    DropWhile,
    Any,
    All,
    Fold,
    CountBy,
    GroupBy,
    SortBy,
    MinBy,
    MaxBy,
    RunsBy,
    DistinctBy,
    /// These four take two functions, and their operand is the construction of those.
    Summarize,
    JoinBy,
    LeftJoinBy,
    ScanBy,
    /// One on streams in time.
    Timed(Timed),
    /// Its operand, which gives a tuple of readers of one stream. No program can write it, nor those below.
    InStep,
    /// Its operand, which is what has become of a `summarize`. It stays one node.
    Summarized,
    /// For `[k, r]`, the pair of each key of `groupby k` and the tuple that `r` gives for its group.
    ByKey,
    /// For `[k, ranks]`, the elements of `sortby k` that have those [ranks](keyed::Ranks).
    Ranked,
    /// For `[size, f]`, `f` of each window, where that is `$r1` or has a [primitive](super::folds::moving_primitive).
    Moving,
    /// For `[size, [f, g]]`, the tuple of those [folds](super::folds::Fold::after_maps) of each chunk.
    ChunkFolds,
    /// For `[size, r]`, the tuple that `r` gives for each chunk, of the results of any readers.
    ChunkReaders,
    /// For `[region, fronts, f, residual, is_reliable]`, what `f` gives, as synchronous data flow.
    Synchronous,
}

impl Derived {
    /// What programs call it.
    pub fn name(self) -> &'static str {
        match self {
            Derived::DropWhile => "dropwhile",
            Derived::Any => "any",
            Derived::All => "all",
            Derived::Fold => "fold",
            Derived::CountBy => "countby",
            Derived::GroupBy => "groupby",
            Derived::SortBy => "sortby",
            Derived::MinBy => "minby",
            Derived::MaxBy => "maxby",
            Derived::RunsBy => "runsby",
            Derived::DistinctBy => "distinctby",
            Derived::Summarize => "summarize",
            Derived::JoinBy => "joinby",
            Derived::LeftJoinBy => "leftjoinby",
            Derived::ScanBy => "scanby",
            Derived::Timed(timed) => timed.name(),
            Derived::InStep => "instep",
            Derived::Summarized => "summarized",
            Derived::ByKey => "bykey",
            Derived::Ranked => "ranked",
            Derived::Moving => "moving",
            Derived::ChunkFolds | Derived::ChunkReaders => "bychunk",
            Derived::Synchronous => "synchronous",
        }
    }

    /// Whether programs write it with two functions.
    pub fn takes_two(self) -> bool {
        matches!(self, Derived::Summarize | Derived::ScanBy) || self.is_join()
    }

    /// Whether its operand is a construction that only holds several functions. They get different arguments, so each
    /// is a [child](Term::children) by itself, and no pass takes them for one function.
    pub fn has_several_operands(self) -> bool {
        self.takes_two() || matches!(self, Derived::Timed(_) | Derived::ByKey | Derived::Ranked)
    }

    /// Whether it pairs the elements of two sequences.
    pub fn is_join(self) -> bool {
        matches!(self, Derived::JoinBy | Derived::LeftJoinBy)
    }

    /// Whether it makes a stream of a stream as that comes.
    pub fn is_step(self) -> bool {
        use Derived::*;
        match self {
            Timed(timed) => !timed.reads_in_step(),
            _ => matches!(self, DropWhile | Moving | RunsBy | DistinctBy | ScanBy),
        }
    }

    /// Whether it makes a stream of several streams as those come.
    pub fn combines_streams(self) -> bool {
        self.is_join() || matches!(self, Derived::Timed(timed) if timed.reads_in_step())
    }

    /// Whether its result travels through a network as a stream.
    pub fn streams(self) -> bool {
        use Derived::*;
        !matches!(self, Any | All | Fold | MinBy | MaxBy | InStep)
    }

    /// What it means with this operand. The new terms stand where `written` does. `scanby` and those on time are left as
    /// they are, since only the compiler can hand a function to a primitive.
    pub fn expansion(self, operand: &Term, written: &Term) -> Term {
        let term = |form| Term::new(form, written.span);
        let primitive = |primitive| term(Form::Primitive(primitive));
        let named = |name| Term::named(name, written.span);
        let after = |outer, inner| Term::compose([outer, inner], written.span);
        let part = |index: usize| operand.children()[index].clone();
        let operand = || operand.clone();

        let by_key =
            |step: &'static Primitive| after(primitive(step), with_keys(&operand(), written));
        match self {
            Derived::DropWhile => {
                let no = term(Form::Constant(Value::Truth(false)));
                let goes_on = term(Form::Condition([
                    named("null"),
                    no,
                    after(operand(), term(Form::Select(1))),
                ]));
                term(Form::While([goes_on, named("tl")]))
            }
            Derived::Any => after(
                after(named("not"), named("null")),
                term(Form::Filter(operand())),
            ),
            Derived::All => after(
                named("null"),
                term(Form::Filter(after(named("not"), operand()))),
            ),
            Derived::Fold => after(term(Form::FoldLeft(operand())), named("apndl")),
            Derived::CountBy => after(primitive(&keyed::COUNT), term(Form::Map(operand()))),
            Derived::GroupBy => by_key(&keyed::GROUP),
            Derived::SortBy => after(
                term(Form::Bind(primitive(&keyed::SORT), Ranks::EVERY.to_value())),
                with_keys(&operand(), written),
            ),
            Derived::RunsBy => by_key(&keyed::RUNS),
            Derived::DistinctBy => by_key(&keyed::DISTINCT),
            Derived::ScanBy | Derived::Timed(_) => written.clone(),
            Derived::JoinBy | Derived::LeftJoinBy => {
                let side = |index: usize| {
                    after(
                        with_keys(&part(index), written),
                        term(Form::Select(index as u64 + 1)),
                    )
                };
                let join = if self == Derived::JoinBy {
                    &keyed::JOIN
                } else {
                    &keyed::LEFT_JOIN
                };
                after(
                    primitive(join),
                    term(Form::Construct(vec![side(0), side(1)])),
                )
            }
            Derived::Summarize => summary(part(0), &part(1), written.span),
            Derived::InStep | Derived::Summarized => operand(),
            Derived::Synchronous => part(2),
            Derived::ByKey => {
                let pair = vec![term(Form::Select(1)), after(part(1), term(Form::Select(2)))];
                after(
                    term(Form::Map(term(Form::Construct(pair)))),
                    term(Form::Derived(Derived::GroupBy, part(0))),
                )
            }
            Derived::Ranked => after(
                primitive(&keyed::SORT),
                term(Form::Construct(vec![part(1), with_keys(&part(0), written)])),
            ),
            Derived::Moving | Derived::ChunkFolds | Derived::ChunkReaders => {
                let is_window = self == Derived::Moving;
                let pieces = after(
                    named(if is_window { "window" } else { "chunk" }),
                    term(Form::Construct(vec![part(0), primitive(&ID)])),
                );
                after(term(Form::Map(part(1))), pieces)
            }
            Derived::MinBy => by_key(&keyed::LEAST),
            Derived::MaxBy => by_key(&keyed::GREATEST),
        }
    }
}

/// `summarize key results`. A key that is a field gives the record of that field.
fn summary(key: Term, results: &Term, span: Span) -> Term {
    let term = |form| Term::new(form, span);
    let of_part = |function: &Term, position| {
        Term::compose([function.clone(), term(Form::Select(position))], span)
    };
    let (key_fields, whole_key) = match key.form() {
        Form::Field(name) => {
            let record = term(Form::Record(
                Keys::new(vec![name.clone()]),
                vec![term(Form::Select(1))],
            ));
            (Some(record.clone()), record)
        }
        Form::Record(names, _) => {
            let fields = names
                .iter()
                .map(|name| of_part(&term(Form::Field(name.clone())), 1));
            (
                Some(term(Form::Record(names.clone(), fields.collect()))),
                term(Form::Select(1)),
            )
        }
        _ => (None, term(Form::Select(1))),
    };
    // Where the text shows all the fields, each is a reader of the group by itself, and a table has its header.
    let each = match (key_fields.as_ref().map(Term::form), results.form()) {
        (Some(Form::Record(names, fields)), Form::Record(more, readers))
            if !more.iter().any(|name| names.contains(name)) =>
        {
            let names = Keys::new(names.iter().chain(more.iter()).cloned().collect());
            let readers = readers.iter().map(|reader| of_part(reader, 2));
            term(Form::Record(
                names,
                fields.iter().cloned().chain(readers).collect(),
            ))
        }
        _ => {
            let records = term(Form::Construct(vec![whole_key, of_part(results, 2)]));
            Term::compose([Term::primitive(&keyed::SUMMARY_ROW, span), records], span)
        }
    };
    Term::compose(
        [
            term(Form::Map(each)),
            term(Form::Derived(Derived::GroupBy, key)),
        ],
        span,
    )
}

/// `@[key, id]`, standing where `written` does.
pub fn with_keys(key: &Term, written: &Term) -> Term {
    let span = written.span;

    let entry = Term::new(
        Form::Construct(vec![key.clone(), Term::primitive(&ID, span)]),
        span,
    );
    Term::new(Form::Map(entry), span)
}

impl Term {
    /// The primitive after which messages name this sort.
    pub fn sort_as_written(&self) -> Term {
        Some(self.as_written().clone())
            .filter(|written| matches!(written.on_columns(), OnColumns::Sort))
            .unwrap_or_else(|| Term::primitive(&keyed::SORT, self.span))
    }
}
