//! From tokens to a surface tree, by precedence climbing.
//!
//! An operator is a value wherever an operand is due, so `+/length` divides the sum by the length.

use super::Parsed;
use super::cursor::Cursor;
use super::patterns::Pattern;
use super::surface::{Binder, Environment, Form, Function, Name, Text, Tree};
use super::tokens::{Bracket, Kind};
use crate::languages::fl::primitive::Named;

/// How tightly something binds, from the loosest up.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Anything,
    Where,
    Condition,
    Infix,
    Or,
    And,
    Equality,
    Sum,
    Product,
    Composition,
    Application,
    Prime,
}

/// Reads a whole text.
pub fn text(mut cursor: Cursor) -> Parsed<Text> {
    let start = cursor.peek().span;
    let mut entries = entries(&mut cursor, true)?;
    // A lone environment is not an entry of a list, where its `nrdef`s would see themselves.
    let lone = if entries.len() == 1 {
        entries.pop_if(|entry| !is_definition(entry))
    } else {
        None
    };
    let environment = lone.map_or_else(|| Binder::List(entries).at(start), Ok)?;
    let main = (cursor.peek().kind != Kind::End)
        .then(|| expression(&mut cursor))
        .transpose()?;
    cursor.expect(Kind::End, "an operator or the end of the text")?;
    Ok(Text { environment, main })
}

fn is_definition(environment: &Environment) -> bool {
    matches!(
        *environment.form,
        Binder::Definition { .. } | Binder::Type(..)
    )
}

fn starts_operand(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Name | Operator(_) | Number | Truth(_) | Character(_) | String | Tilde | Lambda | Open(_)
    ) && kind != Open(Bracket::Curly)
}

fn expression(cursor: &mut Cursor) -> Parsed<Tree> {
    above(cursor, Level::Anything)
}

/// Reads an expression whose operators bind more tightly than `floor`.
fn above(cursor: &mut Cursor, floor: Level) -> Parsed<Tree> {
    cursor.nested(|cursor| operand(cursor).and_then(|first| continued(cursor, first, floor)))
}

/// How tightly the next token binds the operand before it, if it does.
fn level(cursor: &Cursor) -> Option<Level> {
    let token = cursor.peek();
    let is_outside = token
        .indent
        .zip(cursor.state.margin)
        .is_some_and(|(indent, margin)| indent <= margin);
    Some(match token.kind {
        kind if is_outside && starts_operand(kind) => return None,
        Kind::Prime => Level::Prime,
        Kind::Colon => Level::Application,
        Kind::Operator("∘") => Level::Composition,
        Kind::Operator("*" | "/") => Level::Product,
        Kind::Operator("+" | "-") => Level::Sum,
        Kind::Operator("=") => Level::Equality,
        Kind::Operator("∧") => Level::And,
        Kind::Operator("∨") => Level::Or,
        Kind::Arrow => Level::Condition,
        Kind::Where => Level::Where,
        kind => starts_operand(kind).then_some(Level::Infix)?,
    })
}

/// Reads the rest of an expression that starts with `left`.
fn continued(cursor: &mut Cursor, mut left: Tree, floor: Level) -> Parsed<Tree> {
    while let Some(level) = level(cursor).filter(|level| *level > floor) {
        let start = left.span;
        let form = match level {
            Level::Prime => Form::Lifted(cursor.primes(), left),
            Level::Application => application(cursor, left)?,
            Level::Condition => condition(cursor, left)?,
            Level::Where => {
                cursor.advance();
                Form::Where(left, combined(cursor)?)
            }
            Level::Infix => general_infix(cursor, left)?,
            _ => Form::Infix([left, operator(cursor)?, above(cursor, level)?]),
        };
        left = form.at(cursor.since(start))?;
    }
    Ok(left)
}

fn operator(cursor: &mut Cursor) -> Parsed<Tree> {
    let start = cursor.peek().span;
    let name = Form::Name(cursor.name()?).at(start)?;
    continued(cursor, name, Level::Application)
}

fn application(cursor: &mut Cursor, function: Tree) -> Parsed<Form> {
    cursor.advance();
    Ok(
        match (cursor.primes(), above(cursor, Level::Application)?) {
            (0, argument) => Form::Apply(function, argument),
            (primes, argument) => Form::Combination(Named::Apply, primes, vec![function, argument]),
        },
    )
}

fn general_infix(cursor: &mut Cursor, left: Tree) -> Parsed<Form> {
    let function = above(cursor, Level::Product)?;
    if !starts_operand(cursor.peek().kind) {
        let error = cursor
            .expected("a right operand")
            .labelled(function.span, "this stands as an infix function");
        return Err(error.help("`a f b` means `f:<a, b>`; to apply a function, write `f:x`"));
    }
    Ok(Form::Infix([left, function, above(cursor, Level::Infix)?]))
}

fn condition(cursor: &mut Cursor, test: Tree) -> Parsed<Form> {
    cursor.advance();
    let (primes, then) = (cursor.primes(), above(cursor, Level::Where)?);
    let otherwise = cursor
        .accept(Kind::Semicolon)
        .then(|| above(cursor, Level::Where))
        .transpose()?;
    Ok(Form::Condition {
        primes,
        test,
        then,
        otherwise,
    })
}

fn operand(cursor: &mut Cursor) -> Parsed<Tree> {
    let start = cursor.peek().span;
    let combination = |named| {
        move |cursor: &mut Cursor| {
            Ok(Form::Combination(
                named,
                cursor.primes(),
                cursor.list(expression)?,
            ))
        }
    };
    let form = match (cursor.atom()?, cursor.peek().kind) {
        (Some(atom), _) => Form::Atom(atom),
        (_, Kind::Name | Kind::Operator(_)) => named(cursor)?,
        (_, Kind::Open(Bracket::Round)) => *cursor.within(Bracket::Round, expression)?.form,
        (_, Kind::Open(Bracket::Angle)) => {
            Form::Sequence(cursor.within(Bracket::Angle, |inner| inner.list(expression))?)
        }
        (_, Kind::Open(Bracket::Square)) => {
            cursor.within(Bracket::Square, combination(Named::Construct))?
        }
        (_, Kind::Open(Bracket::Double)) => {
            cursor.within(Bracket::Double, combination(Named::Predicates))?
        }
        (_, Kind::Tilde) => {
            cursor.advance();
            Form::Constant(cursor.primes(), above(cursor, Level::Application)?)
        }
        (_, Kind::Lambda) => lambda(cursor)?,
        _ => Form::String(
            cursor
                .string()
                .ok_or_else(|| cursor.expected("an expression"))?,
        ),
    };
    form.at(cursor.since(start))
}

fn named(cursor: &mut Cursor) -> Parsed<Form> {
    let name = cursor.name()?;
    if !cursor.accept(Kind::Dot) {
        return Ok(Form::Name(name));
    }
    let has_predicate = level(cursor).is_some_and(|level| level != Level::And)
        && starts_operand(cursor.peek().kind);
    Ok(Form::Dotted(
        name,
        has_predicate
            .then(|| above(cursor, Level::Condition))
            .transpose()?,
    ))
}

fn lambda(cursor: &mut Cursor) -> Parsed<Form> {
    let name = Name {
        text: "lambda".into(),
        span: cursor.advance().span,
    };
    let parameters = vec![cursor.within(Bracket::Round, expression)?];
    Ok(Form::Lambda(Function {
        name,
        parameters,
        guard: None,
        body: above(cursor, Level::Where)?,
    }))
}

/// Reads the entries of a list of definitions. It `is_bare` if it opens a text, with no braces.
fn entries(cursor: &mut Cursor, is_bare: bool) -> Parsed<Vec<Environment>> {
    let mut entries = Vec::new();
    loop {
        let token = cursor.peek();
        cursor.state.margin = is_bare.then(|| token.indent.unwrap_or(0));
        entries.push(match token.kind {
            Kind::Def | Kind::Nrdef | Kind::Type => definition(cursor)?,
            Kind::Open(Bracket::Curly)
            | Kind::Export
            | Kind::Hide
            | Kind::Lib
            | Kind::Primitives => environment(cursor)?,
            Kind::Open(Bracket::Round) if !is_bare => environment(cursor)?,
            _ => break,
        });
        cursor.accept(Kind::Comma);
    }
    cursor.state.margin = None;
    Ok(entries)
}

fn definition(cursor: &mut Cursor) -> Parsed<Environment> {
    let (keyword, name) = (cursor.advance(), cursor.name()?);
    if cursor.peek().kind == Kind::Operator("=") && cursor.touching().is_none() {
        return Err(cursor.expected("`≡` or `==`"));
    }
    let (parameters, guard) = if keyword.kind == Kind::Type {
        (Vec::new(), None)
    } else {
        heading(cursor)?
    };
    cursor.expect(Kind::Defines, "`≡` or `==`")?;
    let body = expression(cursor)?;
    let binder = match keyword.kind {
        Kind::Type => Binder::Type(name, body),
        kind => Binder::Definition {
            function: Function {
                name,
                parameters,
                guard,
                body,
            },
            is_recursive: kind == Kind::Def,
        },
    };
    binder.at(cursor.since(keyword.span))
}

/// Reads the parameters and the guard of a definition.
fn heading(cursor: &mut Cursor) -> Parsed<(Vec<Tree>, Option<Tree>)> {
    let mut parameters = Vec::new();
    while cursor.peek().kind == Kind::Open(Bracket::Round) {
        let group = cursor.within(Bracket::Round, expression)?;
        let is_followed = matches!(cursor.peek().kind, Kind::Open(_) | Kind::BackArrow);
        if !is_followed && Pattern::of(&group).names.is_empty() {
            return Ok((parameters, Some(continued(cursor, group, Level::Where)?)));
        }
        parameters.push(group);
    }
    // `<-` is no token, because of `<-1>`.
    if cursor.peek().kind == Kind::Open(Bracket::Angle)
        && cursor.touching() == Some(Kind::Operator("-"))
    {
        cursor.advance();
        cursor.advance();
    } else if !cursor.accept(Kind::BackArrow) && !starts_operand(cursor.peek().kind) {
        return Ok((parameters, None));
    }
    Ok((parameters, Some(above(cursor, Level::Where)?)))
}

fn environment(cursor: &mut Cursor) -> Parsed<Environment> {
    let mut left = combined(cursor)?;
    while cursor.accept(Kind::Where) {
        let start = left.span;
        left = Binder::Where(left, combined(cursor)?).at(cursor.since(start))?;
    }
    Ok(left)
}

/// Reads environments that are joined by `uses` and `union`.
fn combined(cursor: &mut Cursor) -> Parsed<Environment> {
    let mut left = cursor.nested(simple)?;
    while matches!(cursor.peek().kind, Kind::Uses | Kind::Union) {
        let (start, join) = (
            left.span,
            if cursor.advance().kind == Kind::Uses {
                Binder::Uses
            } else {
                Binder::Union
            },
        );
        left = join(left, cursor.nested(simple)?).at(cursor.since(start))?;
    }
    Ok(left)
}

fn simple(cursor: &mut Cursor) -> Parsed<Environment> {
    let token = cursor.peek();
    let binder = match token.kind {
        Kind::Open(Bracket::Round) => return cursor.within(Bracket::Round, environment),
        Kind::Open(Bracket::Curly) => {
            Binder::List(cursor.within(Bracket::Curly, |inner| entries(inner, false))?)
        }
        Kind::Export | Kind::Hide => {
            let filter = if cursor.advance().kind == Kind::Export {
                Binder::Export
            } else {
                Binder::Hide
            };
            filter(
                cursor.within(Bracket::Round, |inner| inner.list(Cursor::name))?,
                cursor.nested(simple)?,
            )
        }
        Kind::Lib => {
            cursor.advance();
            let file = |inner: &mut Cursor| {
                inner
                    .string()
                    .ok_or_else(|| inner.expected("a file's name in quotes"))
            };
            Binder::Library(cursor.within(Bracket::Round, file)?)
        }
        _ if cursor.accept(Kind::Primitives) => Binder::Primitives,
        _ => return Err(cursor.expected("an environment, such as `{ def f == id }`")),
    };
    binder.at(cursor.since(token.span))
}
