//! Which fields of its input records a function looks at, so that a reader can skip the others.
//!
//! The analysis runs backward, from what is [needed](Need) of a result to what is needed of the argument. For a loop or
//! a recursion it starts from nothing, and adds needs until one more turn adds none. What it does not know needs everything.

mod need;

use std::sync::Arc;

use arcstr::ArcStr;

use self::need::Need;
use super::{Definition, Derived, Form, Input, Program, Role, Term, Timed};
use crate::model::primitives::{Origin, Streams, Structural};

/// The work after which everything is taken to be needed. A term costs the size of what is needed of it.
const EFFORT: usize = 100_000;

/// The same for terms and calls inside each other, which take native stack.
const DEEPEST: usize = 200;

/// The only fields that `function` selects from the elements of its argument, if it uses them in no
/// other way.
pub fn selected_fields(function: &Term, definitions: &[Definition]) -> Option<Vec<ArcStr>> {
    Analysis::new(definitions)
        .of_argument(function, Need::Whole)
        .fields_of_elements()
}

/// The same for the elements of a named input.
pub fn selected_fields_of(input: &Arc<Input>, program: &Program) -> Option<Vec<ArcStr>> {
    let mut analysis = Analysis::new(&program.definitions);
    for application in &program.applications {
        analysis.of_argument(&application.function, Need::Whole);
    }
    analysis.inputs.retain(|(own, _)| Arc::ptr_eq(own, input));
    // A use that the analysis has not come to may look at anything.
    if input.uses(program)? != analysis.inputs.len() {
        return None;
    }
    let needs = analysis.inputs.into_iter().map(|(_, need)| need);
    needs.fold(Need::nothing(), Need::and).fields_of_elements()
}

struct Analysis<'a> {
    definitions: &'a [Definition],
    effort: usize,
    depth: usize,
    /// The calls whose bodies are being looked at, the innermost last.
    calls: Vec<Call>,
    /// What is needed at each use of a named input.
    inputs: Vec<(Arc<Input>, Need)>,
}

struct Call {
    definition: usize,
    result: Need,
    /// What a recursive call is assumed to need of its argument, once one has been met.
    assumed: Option<Need>,
}

impl<'a> Analysis<'a> {
    fn new(definitions: &'a [Definition]) -> Analysis<'a> {
        Analysis {
            definitions,
            effort: EFFORT,
            depth: 0,
            calls: Vec::new(),
            inputs: Vec::new(),
        }
    }

    /// What `term` needs of its argument when `result` is needed of its result. A part counts even if
    /// its own result is not needed, since strict evaluation applies it all the same.
    fn of_argument(&mut self, term: &Term, result: Need) -> Need {
        self.effort = self.effort.saturating_sub(1 + result.size());
        if self.effort == 0 || self.depth == DEEPEST {
            return Need::Whole;
        }
        self.depth += 1;
        let need = self.of_form(term, result);
        self.depth -= 1;
        need
    }

    fn of_form(&mut self, term: &Term, result: Need) -> Need {
        match term.form() {
            Form::Primitive(_) => of_primitive(term, result),
            Form::Constant(_) => Need::nothing(),
            Form::Input(input) => {
                self.inputs.push((input.clone(), result));
                Need::nothing()
            }
            Form::Field(name) => Need::field(name, result),
            Form::Select(position) => Need::at(position - 1, result),
            Form::Part { index, .. } => Need::at(u64::from(*index), result),
            Form::Try(function) => self.of_argument(function, Need::Whole),
            Form::SelectRight(_) => Need::each(result),
            Form::Compose(stages) => stages
                .iter()
                .fold(result, |need, stage| self.of_argument(stage, need)),
            Form::Construct(parts) => self.of_all(
                parts
                    .iter()
                    .zip((0..).map(|index| result.of_element(index))),
            ),
            Form::Record(names, parts) => self.of_all(
                parts
                    .iter()
                    .zip(names.iter().map(|name| result.of_field(name))),
            ),
            Form::Condition(parts) => {
                self.of_all(parts.iter().zip([Need::Whole, result.clone(), result]))
            }
            Form::Bind(function, _) => self.of_argument(function, result).of_element(1),
            Form::Map(function) => Need::each(self.of_argument(function, result.of_elements())),
            Form::Filter(test) | Form::TakeWhile(test) => {
                self.of_chosen(test, result.of_elements())
            }
            Form::While([test, body]) => {
                let state = self.of_argument(test, Need::Whole).and(result);
                self.of_loop(body, state, Need::clone).0
            }
            Form::Iterate(step) => self.of_loop(step, result.of_elements(), Need::clone).0,
            Form::FoldLeft(step) | Form::Scan(step) => {
                let is_scan = matches!(term.form(), Form::Scan(_));
                let (state, element) = self.of_fold(
                    step,
                    if is_scan {
                        result.of_elements()
                    } else {
                        result
                    },
                );
                Need::at(0, state).and(Need::each(element))
            }
            Form::Insert(step) => {
                let (state, pair) = self.of_loop(step, result, |pair| pair.of_element(1));
                Need::each(state.and(pair.of_element(0)))
            }
            Form::Derived(derived, operand) => self.of_derived(*derived, operand, term, result),
            Form::Call(definition, _) => self.of_call(*definition, result),
            _ => Need::Whole,
        }
    }

    fn of_derived(&mut self, derived: Derived, operand: &Term, term: &Term, result: Need) -> Need {
        let element = result.of_elements();
        match derived {
            Derived::JoinBy | Derived::LeftJoinBy => {
                let sides = operand.children().into_iter().zip(0..).map(|(key, side)| {
                    Need::at(side, self.of_chosen(key, element.of_element(side)))
                });
                sides.fold(Need::nothing(), Need::and)
            }
            Derived::GroupBy | Derived::RunsBy => {
                self.of_chosen(operand, element.of_element(1).of_elements())
            }
            Derived::SortBy | Derived::DistinctBy => self.of_chosen(operand, element),
            Derived::MinBy | Derived::MaxBy => self.of_chosen(operand, result),
            Derived::Fold => {
                let (state, element) = self.of_fold(operand, result);
                Need::pair(state, Need::each(element))
            }
            Derived::ScanBy => {
                let [key, step] = operand.children()[..] else {
                    return Need::Whole;
                };
                // Any element may be the first of its key, and so a state.
                let (state, element) = self.of_fold(step, element);
                self.of_chosen(key, state.and(element))
            }
            Derived::Timed(timed) => self.of_timed(timed, term, element),
            _ => self.of_argument(&derived.expansion(operand, term), result),
        }
    }

    /// What a functional on time needs of its argument, when so much is needed of each `result`.
    fn of_timed(&mut self, timed: Timed, term: &Term, result: Need) -> Need {
        let mut of_settings = |roles: &[Role]| {
            let settings = roles.iter().filter_map(|role| term.timed_setting(*role));
            self.of_all(settings.map(|setting| (setting, Need::Whole)))
        };
        let spans = of_settings(&[Role::Span, Role::Step]);
        let keys = of_settings(&[Role::Key, Role::Time]);
        let stream = |element: Need| Need::each(keys.clone().and(element));
        let contents = result.of_element(1);
        spans.and(match timed {
            Timed::InOrder | Timed::Late | Timed::Throttle => stream(result),
            Timed::MergeBy => Need::each(stream(result)),
            Timed::AsOf | Timed::Within => {
                Need::pair(stream(result.of_element(0)), stream(contents))
            }
            Timed::Tumble | Timed::Slide | Timed::Sessions => {
                match term.timed_setting(Role::Readers) {
                    Some(readers) => stream(self.of_argument(readers, contents).of_elements()),
                    None => stream(contents.of_elements()),
                }
            }
            Timed::Track => {
                let functions =
                    [Role::Start, Role::Transition].map(|role| term.timed_setting(role));
                let [Some(start), Some(transition)] = functions else {
                    return Need::Whole;
                };
                // The result of one step has the state of the next.
                let outputs = Need::pair(Need::nothing(), Need::each(result));
                let before = |pair: &Need| Need::at(0, pair.of_element(0));
                let (result, pair) = self.of_loop(transition, outputs, before);
                let first = self.of_argument(start, result.of_element(0));
                stream(first.and(pair.of_element(1)))
            }
        })
    }

    /// What several functions need of one argument, each for its own result.
    fn of_all<'t>(&mut self, parts: impl Iterator<Item = (&'t Term, Need)>) -> Need {
        parts.fold(Need::nothing(), |need, (part, result)| {
            need.and(self.of_argument(part, result))
        })
    }

    /// What is needed of a sequence whose elements are chosen or ordered by a `key`, and then needed so far.
    fn of_chosen(&mut self, key: &Term, element: Need) -> Need {
        Need::each(self.of_argument(key, Need::Whole).and(element))
    }

    /// What is needed of every state of a loop, and of the argument of its `step`. `state` is what is needed from
    /// outside, and `previous` finds the state before a step in its argument.
    fn of_loop(
        &mut self,
        step: &Term,
        mut state: Need,
        previous: impl Fn(&Need) -> Need,
    ) -> (Need, Need) {
        loop {
            let argument = self.of_argument(step, state.clone());
            if !state.widen(previous(&argument)) {
                return (state, argument);
            }
        }
    }

    /// What a fold from the left needs of its states and of its elements.
    fn of_fold(&mut self, step: &Term, state: Need) -> (Need, Need) {
        let (state, pair) = self.of_loop(step, state, |pair| pair.of_element(0));
        (state, pair.of_element(1))
    }

    fn of_call(&mut self, definition: usize, mut result: Need) -> Need {
        if let Some(outer) = self
            .calls
            .iter_mut()
            .rfind(|call| call.definition == definition)
        {
            let mut wider = outer.result.clone();
            if !wider.widen(result) {
                return outer.assumed.get_or_insert_with(Need::nothing).clone();
            }
            // More is needed of this call than of the one that it is in, so the body is looked at again.
            result = wider;
        }
        let (index, body) = (self.calls.len(), &self.definitions[definition].body);
        self.calls.push(Call {
            definition,
            result: result.clone(),
            assumed: None,
        });
        loop {
            let need = self.of_argument(body, result.clone());
            let assumed = self.calls[index].assumed.as_mut();
            if !assumed.is_some_and(|assumed| assumed.widen(need.clone())) {
                self.calls.pop();
                return need;
            }
        }
    }
}

/// What a primitive needs of its argument. One that is blind needs of each part only what is needed where that ends up.
fn of_primitive(primitive: &Term, result: Need) -> Need {
    let (properties, element) = (primitive.properties(), result.of_elements());
    if !properties.is_blind {
        return Need::Whole;
    }
    let of_stream = |element| match properties.streams {
        Streams::Argument => Need::each(element),
        Streams::Second => Need::pair(Need::Whole, Need::each(element)),
        _ => Need::Whole,
    };
    match properties.origin {
        Origin::Argument => result,
        Origin::Selection | Origin::Suffix => of_stream(element),
        Origin::Windows | Origin::Chunks => of_stream(element.of_elements()),
        Origin::Concatenation => of_stream(Need::each(element)),
        Origin::Union => Need::pair(result.clone(), result),
        Origin::Removal => Need::pair(Need::Whole, result),
        Origin::Computed if !properties.gives_stream => Need::nothing(),
        Origin::Computed => match primitive.structural() {
            Some(Structural::AppendLeft) => Need::pair(result.of_element(0), result.of_tail()),
            Some(Structural::AppendRight) => Need::pair(Need::each(element.clone()), element),
            Some(Structural::DistributeLeft) => {
                Need::pair(element.of_element(0), Need::each(element.of_element(1)))
            }
            Some(Structural::DistributeRight) => {
                Need::pair(Need::each(element.of_element(0)), element.of_element(1))
            }
            Some(Structural::Enumerate) => Need::each(element.of_element(1)),
            Some(Structural::Zip | Structural::Transpose) => element.of_rows(),
            _ => Need::Whole,
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_selected_fields_are_read() {
        for (text, expected) in [
            (
                "sum . @(mul . [$b, $a]) . filter (bu eq 1 . $c)",
                Some("a b c"),
            ),
            (
                "def last = $a . $r1  @{x: last, y: sum . @$b} . bu window 7 . tl",
                Some("a b"),
            ),
            ("length", Some("")),
            (
                "@[$1, sum . @$a . $2] . sortby (length . $2) . groupby $b",
                Some("a b"),
            ),
            ("@$a . bu take 3 . sortby $b", Some("a b")),
            (
                "[$a . maxby $b, bu (fold (add . [$1, $c . $2])) 0]",
                Some("a b c"),
            ),
            ("@$2 . groupby $a", None),
            ("bu (fold $2) 0", None),
            ("length . @$a", Some("a")),
            ("filter (bu eq 1 . $a)", None),
            ("@[$a, id]", None),
            ("$a . tl", None),
            ("length . filter (eq . [id, id])", None),
            ("def again = null -> id ; again . tl  again", None),
            (
                "def dear = null -> id ; ($price . $1 > 250) -> apndl . [$1, dear . tl] ; dear . tl  dear | @$count | sum",
                Some("count price"),
            ),
            (
                "def go = null . $2 -> $1 ; go . [$1 + $a . $1 . $2, tl . $2]  go . [\"0\", id]",
                Some("a"),
            ),
            (
                "def odd = null -> \"0\" ; ($a . $1 + even . tl)  def even = null -> \"0\" ; ($b . $1 + odd . tl)  odd",
                Some("a b"),
            ),
            // The row reaches the first place only on the third turn.
            (
                "def go = ($4 == 0) -> $a . $1 ; go . [$2, $3, $1, $4 - 1]  @(go . [\"{a: 0}\", \"{a: 0}\", id, \"2\"])",
                Some("a"),
            ),
            (
                "def go = ($4 == 0) -> $1 ; go . [$2, $3, $1, $4 - 1]  @(go . [\"0\", \"0\", id, \"2\"])",
                None,
            ),
            ("def leaf = atom -> id ; leaf . $1  @(leaf . $a)", Some("a")),
            (
                "def nest = ($2 == 0) -> $1 ; $1 . nest . [[$1], $2 - 1]  @(nest . [id, \"20\"])",
                None,
            ),
            (
                "$1 . (while (not . null . $2) [$1 + $a . $1 . $2, tl . $2]) . [\"0\", id]",
                Some("a"),
            ),
            (
                "$1 . (while (not . null . $2) [$1 . $2, tl . $2]) . [\"0\", id]",
                None,
            ),
            ("dropwhile ($a > 1) | @$b", Some("a b")),
            ("iterate tl | take(3) | @($a . $1)", Some("a")),
            ("chunk(4) | @(@$a | sum)", Some("a")),
            ("chunk(4) | concat | enumerate | @[$1, $a . $2]", Some("a")),
            ("enumerate | @$2", None),
            ("zip . [id, tl] | @($a . $2 - $b . $1)", Some("a b")),
            ("zip . [@$a, tl] | @$2", None),
            ("distl . [$1, id] | @($a . $1 - $b . $2)", Some("a b")),
            ("apndl . [\"0\", id] | scan ($1 + $a . $2)", Some("a")),
            ("scan ($1 + $a . $2)", None),
            ("foldl ($a . $2 > $b . $1 -> $2 ; $1) | $c", Some("a b c")),
            ("/($a . $2 > $b . $1 -> $2 ; $1) | $c", Some("a b c")),
            ("scanby $k {n: $n . $1 + $a . $2} | @$n", Some("a k n")),
            ("@{row: id, b: $b} | @($a . $ROW)", Some("a b")),
            ("@{row: id, b: $b} | @$row", None),
            (
                "inorder($t, 5) | tumble($u, 9) | @($2 | @$a | sum)",
                Some("a t u"),
            ),
            ("sessions($k, $t, 5) | @$2", None),
            ("track($k, $a, [$b . $2, [$1 + $c . $2]])", Some("a b c k")),
            ("track($k, id, [$2, [$a . $1]], $t, 5)", Some("a k t")),
            ("track($k, 0, [$2, [$1]])", None),
            (
                "[id, tl] | asof($k, $t) | @[$a . $1, $b . $2]",
                Some("a b k t"),
            ),
            ("@$a | variance", Some("a")),
            ("distinct | @$a", None),
            ("@(/add)", None),
        ] {
            let program = crate::tests::support::program(text);
            let fields = selected_fields(&program.applications[0].function, &program.definitions);
            assert_eq!(
                fields.map(|fields| fields.join(" ")).as_deref(),
                expected,
                "{text}"
            );
        }
    }
}
