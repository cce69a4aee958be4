//! FL's primitives as terms. A combining form checks its argument and closes a function over it.

use std::borrow::Cow;

use super::forms::has_effect;
use super::{Manner, Translator, foreign};
use crate::languages::fl::functions::{self, is_function};
use crate::languages::fl::notation::written;
use crate::languages::fl::primitive::{Named, Primitive};
use crate::languages::fl::values::{FUNCTION, elements, parts, string};
use crate::model::primitives::Callback;
use crate::model::source::Span;
use crate::model::term::{Form, Term};
use crate::model::value::{Fault, FaultKind, Stop, Value};

/// How much of an uncaught exception is shown.
const SHOWN: usize = 2000;

/// What a combining form accepts.
#[derive(Clone, Copy)]
enum Accepts {
    Anything,
    Function,
    Integer,
    /// A sequence of functions, of this length if one is given.
    Functions(Option<usize>),
    FunctionAndValue,
}

/// What a combining form accepts, and what the function that it gives does with the pair of that and
/// its own argument. `next` closes the stage after it over that pair, and `self` is the first stage.
fn combining(named: Named) -> Option<(Accepts, &'static [&'static str])> {
    use Accepts::*;
    Some(match named {
        Named::Compose => (
            Functions(None),
            &[
                "$2 . (while (not . null . $1) [tl . $1, apply . [$1 . $1, $2]]) . [force . reverse . $1, $2]",
            ],
        ),
        Named::Construct => (Functions(None), &["@apply . distr"]),
        Named::Condition => (
            Functions(Some(3)),
            &["holds . apply . [$1 . $1, $2] -> apply . [$2 . $1, $2] ; apply . [$3 . $1, $2]"],
        ),
        Named::Constant => (Anything, &["$1"]),
        Named::Lift => (
            Function,
            &[
                "(null -> \"T\" ; functions) . $2 -> next ; refuse",
                "apply . [$1 . $1, @apply . distr . [$2 . $1, $2]]",
            ],
        ),
        Named::Raise => (
            Function,
            &[
                "functions . $2 -> next ; apply",
                "self . [$1 . $1, @apply . distr . [$2 . $1, $2]]",
            ],
        ),
        Named::Curry => (Function, &["next", "apply . [$1 . $1, [$2 . $1, $2]]"]),
        Named::Delay => (Function, &["next", "apply . [apply . $1, $2]"]),
        Named::Catch => (
            Functions(Some(2)),
            &[
                "($1 . $3 -> $2 . $3 ; apply . [$1, [$2, $2 . $3]]) . [$2 . $1, $2, attempt . [$1 . $1, $2]]",
            ],
        ),
        Named::Gamma => (Function, &["g . [$2, attempt] . f"]),
        Named::Predicates => (
            Functions(None),
            &[
                r#"not . isseq . $2 -> "F" ; ne . @length -> "F" ; null . (while (null -> "F" ; holds . apply . $1) tl) . trans"#,
            ],
        ),
        Named::SequenceOf => (
            Function,
            &[
                r#"not . isseq . $2 -> "F" ; null . (while (null -> "F" ; holds . apply . $1) tl) . distl"#,
            ],
        ),
        Named::EqualTo => (Anything, &["eq"]),
        Named::LengthIs => (Integer, &[r#"isseq . $2 -> eq . [$1, length . $2] ; "F""#]),
        Named::InsertLeft => (
            Function,
            &[
                r#"(isseq -> null ; "T") . $2 -> refuse ; $2 . foldl [$1 . $1, apply . [$1 . $1, [$2 . $1, $2 . $2]]] . distl"#,
            ],
        ),
        Named::InsertRight => (
            Function,
            &[
                r#"(isseq -> null ; "T") . $2 -> refuse ; $2 . /[$1 . $1, apply . [$1 . $1, [$2 . $1, $2 . $2]]] . distl"#,
            ],
        ),
        Named::Tree => (
            FunctionAndValue,
            &[
                "not . isseq . $2 -> refuse ; null . $2 -> $2 . $1 ; null . tl . $2 -> $1 . $2 ; apply . [$1 . $1, @self . distl . [$1, halves . $2]]",
            ],
        ),
        Named::Map => (Function, &["isseq . $2 -> @apply . distl ; refuse"]),
        _ => return None,
    })
}

/// A function in FP's primitives that agrees with this one wherever it is defined.
fn quick(named: Named) -> Option<&'static str> {
    Some(match named {
        Named::Add => "sum",
        Named::Subtract => "sub",
        Named::Multiply => "bu mul 1 . /mul",
        Named::Negate => "neg",
        Named::Absolute => "abs",
        Named::And => "bu and T . /and",
        Named::Or => "bu or F . /or",
        Named::Equal => "eq",
        Named::Unequal => "ne",
        Named::Less => "lt",
        Named::Greater => "gt",
        Named::LessOrEqual => "le",
        Named::GreaterOrEqual => "ge",
        Named::AppendLeft => "apndl",
        Named::DistributeLeft => "distl",
        Named::DistributeRight => "distr",
        Named::IntegersTo => "iota",
        Named::Length => "length",
        Named::Transpose => "trans",
        Named::Tail => "tl",
        _ => return None,
    })
}

/// A function in FP's primitives that is this one exactly.
fn total(named: Named) -> Option<&'static str> {
    Some(match named {
        Named::Identity => "id",
        Named::IsEmpty => "null",
        Named::IsSequence => "isseq",
        Named::IsFunction => "isfunction",
        Named::Not => "not . holds",
        Named::True | Named::IsValue => r#""T""#,
        Named::False => r#""F""#,
        _ => return None,
    })
}

/// The exception with this value, raised at `span`.
pub fn exception(payload: Value, span: Span) -> Stop {
    let reason = format!("uncaught exception Exc({})", written(&payload, SHOWN));
    Fault {
        payload: Some(payload),
        ..Fault::new(FaultKind::Undefined, reason).at(span)
    }
    .into()
}

fn refusal(name: &str, which: &str, argument: &Value, span: Span) -> Stop {
    exception(
        [string(name), string(which), argument.clone()]
            .into_iter()
            .collect(),
        span,
    )
}

/// A Rust function whose refusals are the exceptions of the primitive `name` on its first argument.
fn raising(
    name: Cow<'static, str>,
    span: Span,
    function: impl Fn(&Value) -> Result<Value, Stop> + Send + Sync + 'static,
) -> Callback {
    Callback::new(move |argument| match function(argument) {
        Err(Stop::Mismatch | Stop::Refused(_)) => Err(refusal(&name, "arg1", argument, span)),
        outcome => outcome,
    })
}

/// Whether it is a sequence of one or more functions.
pub fn are_functions(value: &Value) -> Result<Value, Stop> {
    let begins_so = value.is_sequence()
        && value
            .front(crate::model::value::Demand::ONE)?
            .is_some_and(|front| is_function(&front.first()));
    Ok(Value::Truth(
        begins_so && elements(value)?.iter().all(is_function),
    ))
}

impl Accepts {
    fn check(self, value: &Value) -> Result<Value, Stop> {
        let is_accepted = match self {
            Accepts::Anything => true,
            Accepts::Function => is_function(value),
            Accepts::Integer => matches!(value, Value::Integer(_) | Value::Big(_)),
            Accepts::Functions(length) => {
                let functions = elements(value)?;
                functions.iter().all(is_function)
                    && length.is_none_or(|length| length == functions.len())
            }
            Accepts::FunctionAndValue => is_function(&parts::<2>(value)?[0]),
        };
        is_accepted.then(|| value.clone()).ok_or(Stop::Mismatch)
    }
}

impl Translator<'_> {
    /// A use of `primitive` at `span`.
    pub fn primitive(&mut self, primitive: &Primitive, manner: Manner, span: Span) -> Term {
        let (name, is_quick) = (primitive.name(), manner == Manner::Quick);
        let checked = |callback| Term::new(Form::Foreign(name.as_ref().into(), callback), span);
        let own = primitive.clone();
        let plain = checked(raising(name.clone(), span, move |argument| {
            functions::apply(&own, argument)
        }));
        let named = match *primitive {
            Primitive::Select(position) if is_quick => {
                return Term::new(Form::Select(position), span);
            }
            Primitive::Raised(Named::Equal) if is_quick => {
                let raised = self.raised(primitive, &plain);
                return self.template("isfunction . $1 -> f ; eq", &[("f", &raised)], span);
            }
            Primitive::Raised(named) if !is_quick || quick(named).is_none() => {
                return self.raised(primitive, &plain);
            }
            Primitive::Named(named) | Primitive::Raised(named) => named,
            _ => return plain,
        };
        if let Some(text) = total(named).or(quick(named).filter(|_| is_quick)) {
            return self.template(text, &[], span);
        }
        let history = self.history.clone();
        let (text, check) = match named {
            Named::Signal => {
                return foreign(&name, span, move |payload| {
                    Err(exception(payload.clone(), span))
                });
            }
            _ if has_effect(primitive) => {
                let effect = raising(name.clone(), span, move |argument| {
                    history.apply(named, argument)
                });
                return self.template("f . force", &[("f", &checked(effect.with_effects()))], span);
            }
            Named::Apply => (
                "apply . f",
                raising(name.clone(), span, |pair| {
                    Accepts::FunctionAndValue.check(pair)
                }),
            ),
            // The machine makes the sequence, since a long one must not be one step.
            Named::IntegersTo => (
                "iota . f",
                raising(name.clone(), span, |count| {
                    crate::model::primitives::Unary::Count
                        .apply(count, crate::model::value::Demand::ONE)
                }),
            ),
            Named::Equal | Named::Unequal => {
                return self.template("f . force", &[("f", &plain)], span);
            }
            _ => {
                let Some((accepts, _)) = combining(named) else {
                    return plain;
                };
                let stage = self.stages(named, span);
                return Term::compose(
                    [
                        make_closure(stage, span),
                        checked(raising(name.clone(), span, move |value| {
                            accepts.check(value)
                        })),
                    ],
                    span,
                );
            }
        };
        self.template(text, &[("f", &checked(check))], span)
    }

    /// The definition of what a combining form gives, on the pair of its first and second arguments.
    pub fn stages(&mut self, named: Named, span: Span) -> usize {
        let (name, first) = (Primitive::Named(named).name(), self.definitions.len());
        let texts = combining(named).map_or(&[][..], |(_, texts)| texts);
        let refuse = refuse_second(named, span);
        (0..texts.len()).for_each(|_| _ = self.define(&name, refuse.clone()));
        let (forbid_effects, allow_effects) = self.around_gamma(span);
        for (index, text) in (first..).zip(texts) {
            let holes = [
                ("self", &self.call(first, span)),
                ("next", &make_closure(index + 1, span)),
                ("refuse", &refuse),
                ("f", &forbid_effects),
                ("g", &allow_effects),
            ];
            self.definitions[index].body = self.template(text, &holes, span);
        }
        first
    }

    /// What `gamma` does before its function, and after it, on the argument and the outcome.
    fn around_gamma(&self, span: Span) -> (Term, Term) {
        let (before, after) = (self.history.clone(), self.history.clone());
        let forbid_effects = Callback::new(move |argument| {
            before.forbid_effects();
            Ok(argument.clone())
        });
        let allow_effects = Callback::new(move |pair| {
            let [argument, outcome] = parts(pair)?;
            match (parts(&outcome)?, after.allow_effects()) {
                (_, true) => Err(refusal("gamma", "arg2", &argument, span)),
                ([Value::Truth(true), result], _) => Ok(result),
                ([_, payload], _) => Err(exception(payload, span)),
            }
        });
        let [forbid_effects, allow_effects] = [forbid_effects, allow_effects].map(|callback| {
            Term::new(Form::Foreign("gamma".into(), callback.with_effects()), span)
        });
        (forbid_effects, allow_effects)
    }

    /// An operator, which is `plain` unless it is applied to functions.
    fn raised(&mut self, operator: &Primitive, plain: &Term) -> Term {
        const OPERATOR: &str = "functions -> next ; f";
        let (name, span) = (operator.name(), plain.span);
        let plain = if *operator == Primitive::Raised(Named::Equal) {
            self.template("f . force", &[("f", plain)], span)
        } else {
            plain.clone()
        };
        let lifted = self
            .shared
            .get(name.as_ref())
            .copied()
            .unwrap_or(self.definitions.len());
        let term = self.template(
            OPERATOR,
            &[("next", &make_closure(lifted, span)), ("f", &plain)],
            span,
        );
        if self.shared.insert(name.to_string(), lifted).is_none() {
            let body = self.template("f . @apply . distr", &[("f", &term)], span);
            self.define(&name, body);
        }
        term
    }
}

/// Makes the function that calls a definition on the pair of this argument and its own.
pub fn make_closure(definition: usize, span: Span) -> Term {
    let close = foreign("close", span, |pair| match parts(pair)? {
        [Value::Function(function), captured] => Ok(Value::closure(&function, captured)),
        _ => Err(Stop::Mismatch),
    });
    Term::new(
        Form::Bind(close, Value::function(definition, FUNCTION)),
        span,
    )
}

/// Raises the exception of a combining form on the pair of its two arguments.
pub fn refuse_second(named: Named, span: Span) -> Term {
    let name = Primitive::Named(named).name();
    foreign(&name.clone(), span, move |pair| {
        Err(refusal(&name, "arg2", pair, span))
    })
}
