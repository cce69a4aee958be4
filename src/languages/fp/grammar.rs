//! The thesis's grammar (Appendix F), by recursive descent. `formulas` has the operators and the settings, and
//! `definitions` the patterns and `where`.
//!
//! ```text
//! module     = { "use" text | definition | form ":" { form ":" } object } [ form ]
//! form       = branch { "|" branch } [ "where" "{" { definition } "}" ]
//! branch     = formula [ "->" form ";" branch ]
//! formula    = chain { operator chain }
//! chain      = factor { "." factor }
//! factor     = name [ settings ] | selector | constant | "(" form ")" | "[" forms "]" | "{" fields "}"
//!            | functional factor [ factor ] | "bu" branch object | "while" branch branch
//! ```
//!
//! Every recursion passes through [`Cursor::nested`], which bounds the native stack.

use std::collections::HashSet;

use super::cursor::Cursor;
use super::formulas::{advice, negation_advice};
use super::functionals::{Functional, Operands};
use super::object::{distinct, key, object, truth};
use super::outline::{defined_names, starts_definition, used_file};
use super::surface::{Application, Expression, Module, Object, Piece, Shape};
use super::tokens::{Kind, Token};
use super::{Parsed, literal, quoted};
use crate::model::source::Diagnostic;
use crate::model::term::{self, Context};
use crate::model::value::{Fault, FaultKind};

/// What to say where double quotes may have been meant to make a text.
pub const TEXT_ADVICE: &str = r#"double quotes make a text only beside an operator or as a setting; elsewhere write `const("text")`"#;

/// How to read the texts of one program.
pub struct Grammar {
    /// The functionals that the program defines as ordinary functions, which take no operand.
    redefined: HashSet<&'static str>,
}

/// Where an object stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Surroundings {
    /// Nothing marks its end, so a function there is one factor.
    Bare,
    /// Between quotes, so a function there is a whole form.
    Enclosed,
    /// Under an overbar, which may be drawn over each of its parts too.
    Barred,
}

impl Grammar {
    /// The grammar for a program with these texts and these `given` definitions.
    pub fn new(texts: &[Cursor<'_>], given: &[term::Definition]) -> Grammar {
        let given = given
            .iter()
            .filter(|definition| definition.named)
            .map(|definition| definition.name.as_str());
        let defined = texts
            .iter()
            .flat_map(defined_names)
            .map(|(name, _)| name)
            .chain(given);
        let redefined = defined
            .filter_map(Functional::find)
            .filter(|functional| !functional.is_reserved);
        Grammar {
            redefined: redefined.map(|functional| functional.name).collect(),
        }
    }

    /// Reads a whole text.
    pub fn module<'a>(&self, cursor: &mut Cursor<'a>) -> Parsed<Module<'a>> {
        let mut module = Module::default();
        while cursor.peek().kind != Kind::End {
            if starts_definition(cursor, cursor.remaining()) {
                module.definitions.push(self.definition(cursor)?);
            } else if let Some(used) = used_file(cursor, cursor.remaining()) {
                module.uses.push(used?);
                cursor.advance();
                cursor.advance();
            } else {
                module.applications.push(self.application(cursor)?);
            }
        }
        Ok(module)
    }

    fn application<'a>(&self, cursor: &mut Cursor<'a>) -> Parsed<Application<'a>> {
        let first = cursor.peek();
        let is_beside = cursor.mark() > 0 && matches!(cursor.blanks_before(), "" | " ");
        let mut stages = vec![self.form(cursor, Context::Open)?];
        let mut span = cursor.since(first.span);
        let mut argument = None;
        if cursor.peek().kind != Kind::End {
            let usual = if cursor.text(span) == "where" {
                "local definitions are written `where { def y = … }`"
            } else if is_beside {
                "this follows another function with nothing between them: `f . x` or `x | f` applies f to x, \
                 `xs$1` selects, and the bracket of a setting touches its name"
            } else {
                "`f . g` composes; only a program's last function may go without `:`, to read the input"
            };
            cursor
                .expect(Kind::Colon, "`:` and an argument")
                .map_err(|error| {
                    let is_operator = |text| advice(text, Context::Open);
                    let help = negation_advice(cursor.text(span))
                        .or(is_operator(cursor.rest()))
                        .or(is_operator(cursor.text(span)));
                    error
                        .labelled(span, "for this function")
                        .help(help.unwrap_or(usual))
                })?;
            argument = Some(loop {
                if !starts_function(cursor, Surroundings::Enclosed) {
                    break self.object(cursor, Surroundings::Bare, Context::Open)?;
                }
                let start = cursor.mark();
                let factor = self.factor(cursor, Context::Open)?;
                if !continues_function(cursor.peek()) {
                    break Object::function(factor);
                }
                cursor.rewind(start);
                stages.push(self.form(cursor, Context::Open)?);
                span = cursor.since(first.span);
                cursor
                    .expect(Kind::Colon, "`:` and an argument")
                    .map_err(|error| {
                        error.help("to pass this function as the argument, put it in parentheses")
                    })?;
            });
        }
        let function = one_or_all(stages, |stages| Shape::Compose(stages).at(span));
        Ok(Application {
            function,
            argument,
            span: cursor.since(first.span),
        })
    }

    /// Reads a form, but for its `where`.
    pub(super) fn pipe<'a>(
        &self,
        cursor: &mut Cursor<'a>,
        context: Context,
    ) -> Parsed<Expression<'a>> {
        let (first, mut stages) = (cursor.peek(), Vec::new());
        loop {
            let start = cursor.peek().span;
            let mut stage = self.branch(cursor, context)?;
            let goes_on = cursor.rest().starts_with('|') && !cursor.rest().starts_with("||");
            let (span, is_condition) = (stage.span, matches!(stage.shape, Shape::Condition(_)));
            if is_condition && span == cursor.since(start) && (goes_on || !stages.is_empty()) {
                stage = Shape::Loose(Box::new(stage)).at(span);
            }
            stages.push(stage);
            if !goes_on {
                break;
            }
            cursor.advance();
        }
        stages.reverse();
        Ok(one_or_all(stages, |stages| {
            Shape::Pipe(stages).at(cursor.since(first.span))
        }))
    }

    fn branch<'a>(&self, cursor: &mut Cursor<'a>, context: Context) -> Parsed<Expression<'a>> {
        let first = cursor.peek();
        let predicate = match context {
            Context::Enclosed => self.formula(cursor)?,
            Context::Open if cursor.state.has_names && !cursor.state.is_in_object => {
                self.formula(cursor)?
            }
            _ => chain(cursor, |cursor| self.factor(cursor, context))?,
        };
        condition(
            cursor,
            first,
            predicate,
            |cursor| self.form(cursor, context),
            |cursor| self.branch(cursor, context),
        )
    }

    pub(super) fn factor<'a>(
        &self,
        cursor: &mut Cursor<'a>,
        context: Context,
    ) -> Parsed<Expression<'a>> {
        let first = cursor.peek();
        let text = cursor.text(first.span);
        let shape = if first.is_barred {
            // The overbar has had its effect, and must not make a constant of the object again.
            let start = cursor.mark();
            cursor.peek_mut().is_barred = false;
            let object = cursor.nested(|cursor| self.object(cursor, Surroundings::Barred, context));
            // The text may be read again.
            let end = cursor.mark();
            cursor.rewind(start);
            cursor.peek_mut().is_barred = true;
            cursor.rewind(end);
            Shape::Constant(object?)
        } else if cursor.state.has_names && starts_data(cursor) && first.kind != Kind::Open(b'{') {
            Shape::Constant(
                cursor.nested(|cursor| self.object(cursor, Surroundings::Bare, context))?,
            )
        } else if let Some(functional) = self.functional(cursor, text) {
            cursor.nested(|cursor| self.operands(cursor, functional, context))?
        } else {
            match first.kind {
                Kind::Open(b'(') => return cursor.nested(|cursor| self.group(cursor)),
                Kind::Open(b'[') => cursor.nested(|cursor| self.construction(cursor))?,
                Kind::Open(b'{') => cursor.nested(|cursor| self.record(cursor))?,
                Kind::DoubleQuote | Kind::Tilde => {
                    cursor.nested(|cursor| self.constant(cursor, context))?
                }
                _ => {
                    let shape = name_or_selector(cursor)?;
                    let is_touched = cursor.peek().kind == Kind::Open(b'(')
                        && cursor.peek().span.start == first.span.end;
                    match shape {
                        Shape::Name(_) if is_touched && context != Context::Head => Shape::Setting(
                            Box::new(shape.at(first.span)),
                            cursor.nested(|cursor| self.settings(cursor))?,
                        ),
                        _ if context == Context::Head && !cursor.state.has_names => shape,
                        _ => path(cursor, shape.at(first.span))?,
                    }
                }
            }
        };
        Ok(shape.at(cursor.since(first.span)))
    }

    fn functional(&self, cursor: &Cursor<'_>, text: &str) -> Option<&'static Functional> {
        let name = if cursor.peek().kind == Kind::ApplyToAll {
            "@"
        } else {
            text
        };
        let is_hidden = self.redefined.contains(name) || cursor.state.hiding.contains(&name);
        // One with settings is written as any name is.
        let is_prefix = |it: &&Functional| !matches!(it.operands, Operands::Settings(_));
        Functional::find(name).filter(|it| !is_hidden && is_prefix(it))
    }

    fn operands<'a>(
        &self,
        cursor: &mut Cursor<'a>,
        functional: &Functional,
        context: Context,
    ) -> Parsed<Shape<'a>> {
        let name = cursor.advance().span;
        // An operand that is missing altogether is best explained by how the functional is written.
        let present = |cursor: &Cursor<'_>, wanted| {
            let is_missing = !starts_function(cursor, Surroundings::Bare) && !starts_data(cursor);
            let mut rest = cursor.rest().chars();
            // jq's `.name` gets advice of its own, further on.
            let is_path = rest.next() == Some('.') && rest.next().is_some_and(char::is_alphabetic);
            if is_missing && !is_path {
                Err(cursor
                    .expected(wanted)
                    .help(format!("write `{}`", functional.usage)))
            } else {
                Ok(())
            }
        };
        present(cursor, "a function")?;
        Ok(match functional.operands {
            Operands::Factor(form) => {
                Shape::Functional(form, Box::new(self.factor(cursor, context)?))
            }
            Operands::TwoFactors(derived) => {
                let start = cursor.mark();
                let mut first = self.factor(cursor, context)?;
                if present(cursor, "").is_err() && matches!(first.shape, Shape::Pipe(_)) {
                    // Two selectors that touch are two operands if no other follows.
                    cursor.rewind(start);
                    cursor.state.splits_paths = cursor.peek().kind != Kind::Open(b'(');
                    let alone = self.factor(cursor, context);
                    cursor.state.splits_paths = false;
                    first = alone?;
                }
                present(cursor, "a second function")?;
                Shape::Keyed(derived, Box::new([first, self.factor(cursor, context)?]))
            }
            Operands::Setting | Operands::Settings(_) => Shape::Setting(
                Box::new(Shape::Name(functional.name).at(name)),
                vec![self.factor(cursor, context)?],
            ),
            Operands::Scheme => Shape::Fixpoint(Box::new(self.factor(cursor, context)?)),
            Operands::FunctionAndObject => {
                let function = self.branch(cursor, Context::Head)?;
                present(cursor, "an object")?;
                Shape::Bind(
                    Box::new(function),
                    self.object(cursor, Surroundings::Bare, context)?,
                )
            }
            Operands::PredicateAndFunction => {
                let predicate = self.branch(cursor, Context::Head)?;
                present(cursor, "a function")?;
                Shape::While(Box::new([predicate, self.branch(cursor, context)?]))
            }
        })
    }

    fn group<'a>(&self, cursor: &mut Cursor<'a>) -> Parsed<Expression<'a>> {
        let opening = cursor.advance();
        let function = self.form(cursor, Context::Enclosed)?;
        close(cursor, opening, b')', "`)`")?;
        Ok(function)
    }

    fn construction<'a>(&self, cursor: &mut Cursor<'a>) -> Parsed<Shape<'a>> {
        list(cursor, b']', "`,` or `]`", |cursor| {
            self.form(cursor, Context::Enclosed)
        })
        .map(Shape::Construct)
    }

    fn record<'a>(&self, cursor: &mut Cursor<'a>) -> Parsed<Shape<'a>> {
        let fields = list(cursor, b'}', "`,` or `}`", |cursor| {
            Ok((key(cursor)?, self.form(cursor, Context::Enclosed)?))
        })?;
        let (keys, functions) = fields.into_iter().unzip();
        Ok(Shape::Record(distinct(keys)?, functions))
    }

    fn constant<'a>(&self, cursor: &mut Cursor<'a>, context: Context) -> Parsed<Shape<'a>> {
        let opening = cursor.advance();
        if opening.kind == Kind::Tilde {
            return self
                .object(cursor, Surroundings::Bare, context)
                .map(Shape::Constant);
        }
        let object = self.object(cursor, Surroundings::Enclosed, context)?;
        cursor
            .close(opening, Kind::DoubleQuote, "`\"`")
            .map_err(|error| error.help(TEXT_ADVICE))?;
        Ok(Shape::Constant(object))
    }

    pub(super) fn object<'a>(
        &self,
        cursor: &mut Cursor<'a>,
        outer: Surroundings,
        context: Context,
    ) -> Parsed<Object<'a>> {
        object(cursor, |cursor, is_inner| {
            let surroundings = if is_inner && outer == Surroundings::Bare {
                Surroundings::Enclosed
            } else {
                outer
            };
            if starts_function(cursor, surroundings) {
                let is_whole = is_inner || outer == Surroundings::Enclosed;
                let function = if is_whole {
                    let was_in_object = std::mem::replace(&mut cursor.state.is_in_object, true);
                    let function = self.form(cursor, Context::Open);
                    cursor.state.is_in_object = was_in_object;
                    function?
                } else {
                    self.factor(cursor, context)?
                };
                return Ok(Some(Piece::Function(Box::new(function))));
            }
            let span = cursor.peek().span;
            let bottom = || {
                Piece::Value(
                    Fault::new(FaultKind::Undefined, "`⊥` is undefined")
                        .at(span)
                        .into(),
                )
            };
            Ok(cursor.accept(Kind::Bottom).then(bottom))
        })
    }
}

/// Reads the selectors that touch a selector or a name, as in `$a$b`.
fn path<'a>(cursor: &mut Cursor<'a>, first: Expression<'a>) -> Parsed<Shape<'a>> {
    let (start, mut end) = (first.span, first.span.end);
    let may_go_on = match first.shape {
        Shape::Name(_) => cursor.state.has_names,
        _ => cursor.text(start).starts_with('$'),
    };
    let mut stages = vec![first];
    while may_go_on
        && !cursor.state.splits_paths
        && cursor.peek().span.start == end
        && cursor.rest().starts_with('$')
    {
        let span = cursor.peek().span;
        stages.push(name_or_selector(cursor)?.at(span));
        end = span.end;
    }
    stages.reverse();
    Ok(one_or_all(stages, |stages| Shape::Pipe(stages).at(start)).shape)
}

fn one_or_all<'a>(
    mut stages: Vec<Expression<'a>>,
    all: impl FnOnce(Vec<Expression<'a>>) -> Expression<'a>,
) -> Expression<'a> {
    if stages.len() == 1 {
        stages.remove(0)
    } else {
        all(stages)
    }
}

/// Reads one factor, or the composition of several.
pub fn chain<'a>(
    cursor: &mut Cursor<'a>,
    mut factor: impl FnMut(&mut Cursor<'a>) -> Parsed<Expression<'a>>,
) -> Parsed<Expression<'a>> {
    let (first, mut stages) = (cursor.peek(), vec![factor(cursor)?]);
    while cursor.accept(Kind::Compose) {
        stages.push(factor(cursor)?);
    }
    Ok(one_or_all(stages, |stages| {
        Shape::Compose(stages).at(cursor.since(first.span))
    }))
}

/// Reads the branches after `function`, which was read from `first` on, if it is the predicate of a condition.
pub fn condition<'a>(
    cursor: &mut Cursor<'a>,
    first: Token,
    function: Expression<'a>,
    yes: impl FnOnce(&mut Cursor<'a>) -> Parsed<Expression<'a>>,
    no: impl FnOnce(&mut Cursor<'a>) -> Parsed<Expression<'a>>,
) -> Parsed<Expression<'a>> {
    let arrow = cursor.peek();
    if !cursor.accept(Kind::Arrow) {
        return Ok(function);
    }
    cursor.nested(|cursor| {
        let yes = yes(cursor)?;
        cursor.close(arrow, Kind::Semicolon, "`;` and the other branch")?;
        Ok(Shape::Condition(Box::new([function, yes, no(cursor)?])).at(cursor.since(first.span)))
    })
}

/// Reads an opening bracket, elements between commas, and the `closing` bracket.
pub(super) fn list<'a, Element>(
    cursor: &mut Cursor<'a>,
    closing: u8,
    wanted: &str,
    mut element: impl FnMut(&mut Cursor<'a>) -> Parsed<Element>,
) -> Parsed<Vec<Element>> {
    let (opening, mut elements) = (cursor.advance(), Vec::new());
    let mut is_open = cursor.peek().kind != Kind::Close(closing);
    while is_open {
        elements.push(element(cursor)?);
        is_open = cursor.accept(Kind::Comma);
    }
    close(cursor, opening, closing, wanted)?;
    Ok(elements)
}

pub(super) fn close(
    cursor: &mut Cursor<'_>,
    opening: Token,
    closing: u8,
    wanted: &str,
) -> Parsed<()> {
    cursor
        .close(opening, Kind::Close(closing), wanted)
        .map_err(|error| {
            let help = advice(cursor.rest(), Context::Enclosed)
                .or(negation_advice(cursor.text(cursor.since(opening.span))));
            help.into_iter().fold(error, Diagnostic::help)
        })
}

fn name_or_selector<'a>(cursor: &mut Cursor<'a>) -> Parsed<Shape<'a>> {
    let token = cursor.peek();
    let text = cursor
        .text(token.span)
        .trim_end_matches(literal::is_overbar);
    let shape = match token.kind {
        Kind::Word if starts_function(cursor, Surroundings::Bare) => Shape::Name(text),
        Kind::Select => Shape::Select(literal::position(text, token.span)?),
        Kind::Number if literal::is_digits(text) => {
            Shape::Select(literal::position(text, token.span)?)
        }
        Kind::SelectRight => Shape::SelectRight(literal::position(text, token.span)?),
        Kind::Field if text.starts_with("$'") => Shape::Field(literal::text(text, token.span)?),
        Kind::Field => Shape::Field(text[1..].into()),
        _ if starts_data(cursor) => {
            let constant = quoted(&format!("\"{}\"", if text == "<" { "<…>" } else { text }));
            return Err(cursor
                .expected("a function")
                .help(format!("a constant goes in double quotes: {constant}")));
        }
        _ => {
            let help = match text {
                "|" => Some("the argument comes after the whole pipe: `f | g : x`"),
                "." | "∘" => Some("a field is `$name`, and the argument itself is `id`"),
                "%" => Some(
                    "`%` stands between two operands, inside brackets; for Berkeley FP, use `--lang berkeley`",
                ),
                "&" => Some("apply to all is `@f`; for Berkeley FP, use `--lang berkeley`"),
                _ => advice(cursor.rest(), Context::Open),
            };
            return Err(help
                .into_iter()
                .fold(cursor.expected("a function"), Diagnostic::help));
        }
    };
    cursor.advance();
    Ok(shape)
}

/// Whether the next token starts an atom, a sequence or a record.
fn starts_data(cursor: &Cursor<'_>) -> bool {
    matches!(
        cursor.peek().kind,
        Kind::Number | Kind::Text | Kind::Empty | Kind::Bottom | Kind::Open(b'<' | b'{')
    ) || truth(cursor).is_some()
}

/// Whether the object that starts at the next token is a function.
fn starts_function(cursor: &Cursor<'_>, surroundings: Surroundings) -> bool {
    let token = cursor.peek();
    match token.kind {
        _ if token.is_barred && surroundings != Surroundings::Barred => true,
        // Braces make a record here, unless what follows them shows that they make a function.
        Kind::Open(b'{') => {
            surroundings == Surroundings::Enclosed
                && cursor
                    .remaining()
                    .get(token.tokens_to_closing as usize + 1)
                    .is_some_and(|next| continues_function(*next))
        }
        Kind::Word => truth(cursor).is_none() && !starts_definition(cursor, cursor.remaining()),
        Kind::Select | Kind::SelectRight | Kind::Field | Kind::ApplyToAll | Kind::Insert => true,
        Kind::DoubleQuote | Kind::Tilde | Kind::Open(b'(' | b'[') => true,
        _ => false,
    }
}

fn continues_function(token: Token) -> bool {
    matches!(
        token.kind,
        Kind::Compose | Kind::Arrow | Kind::Colon | Kind::Symbol
    )
}
