//! Berkeley FP's grammar, by recursive descent.
//!
//! ```text
//! module = { "{" name form "}" | form ":" object } [ form ]
//! form   = factor { "@" factor } [ "->" form ";" form ]
//! factor = name | selector | "%" object | ( "&" | "!" | "|" ) factor | "[" { form [ "," ] } "]"
//!        | "(" form ")" | "(" "while" form form ")"
//! object = number | name | string | "?" | "<" { object [ "," ] } ">"
//! ```

use std::collections::HashMap;

use super::vocabulary::{insert, tree_insert};
use crate::languages::cursor::Parsed;
use crate::languages::fp::surface::{
    Application, Definition, Expression, Module, Object, Piece, Shape,
};
use crate::languages::fp::{Cursor, Kind, atom, chain, condition, literal};
use crate::model::term::Form;
use crate::model::value::{Fault, FaultKind};

/// Reads a whole text.
///
/// The interpreter lets a definition replace an earlier one. A program has one meaning for each name,
/// so that is possible only while nothing has been applied since the earlier one.
pub fn module<'a>(cursor: &mut Cursor<'a>) -> Parsed<Module<'a>> {
    let (mut module, mut unapplied) = (Module::default(), HashMap::new());
    while cursor.peek().kind != Kind::End {
        if cursor.peek().kind == Kind::Open(b'{') {
            let definition = definition(cursor)?;
            let index = *unapplied
                .entry(definition.name)
                .or_insert(module.definitions.len());
            match module.definitions.get_mut(index) {
                Some(earlier) => *earlier = definition,
                None => module.definitions.push(definition),
            }
        } else {
            module.applications.push(application(cursor)?);
            unapplied = HashMap::new();
        }
    }
    Ok(module)
}

fn definition<'a>(cursor: &mut Cursor<'a>) -> Parsed<Definition<'a>> {
    let (opening, name) = (cursor.advance(), cursor.peek());
    cursor.expect(Kind::Word, "a name after `{`")?;
    let body = form(cursor)?;
    cursor.close(opening, Kind::Close(b'}'), "`}`")?;
    Ok(Definition {
        name: cursor.text(name.span),
        span: name.span,
        settings: Vec::new(),
        pattern: None,
        body,
        text: None,
    })
}

fn application<'a>(cursor: &mut Cursor<'a>) -> Parsed<Application<'a>> {
    let (first, function) = (cursor.peek(), form(cursor)?);
    let mut argument = None;
    if cursor.peek().kind != Kind::End {
        cursor
            .expect(Kind::Colon, "`:` and an argument")
            .map_err(|error| error.help("`f @ g` composes"))?;
        argument = Some(object(cursor)?);
    }
    Ok(Application {
        function,
        argument,
        span: cursor.since(first.span),
    })
}

fn form<'a>(cursor: &mut Cursor<'a>) -> Parsed<Expression<'a>> {
    let (first, function) = (cursor.peek(), chain(cursor, factor)?);
    condition(cursor, first, function, form, form)
}

fn factor<'a>(cursor: &mut Cursor<'a>) -> Parsed<Expression<'a>> {
    let first = cursor.peek();
    let operand = |cursor: &mut Cursor<'a>| {
        cursor.advance();
        cursor.nested(factor).map(Box::new)
    };
    let shape = match first.kind {
        Kind::Word | Kind::Open(b'<') | Kind::Close(b'>') => {
            cursor.advance();
            Shape::Name(cursor.text(first.span))
        }
        Kind::Number => selector(cursor)?,
        Kind::Tilde => {
            cursor.advance();
            Shape::Constant(object(cursor)?)
        }
        Kind::ApplyToAll => Shape::Functional(Form::Map, operand(cursor)?),
        Kind::Insert if cursor.text(first.span) == "!" => {
            Shape::Functional(insert, operand(cursor)?)
        }
        Kind::Insert => Shape::Recursion("|", tree_insert, operand(cursor)?),
        Kind::Open(b'[') => cursor.nested(construction)?,
        Kind::Open(b'(') => cursor.nested(group)?,
        _ => return Err(cursor.expected("a function")),
    };
    Ok(shape.at(cursor.since(first.span)))
}

fn selector<'a>(cursor: &mut Cursor<'a>) -> Parsed<Shape<'a>> {
    let token = cursor.peek();
    let text = cursor.text(token.span);
    let digits = text.trim_start_matches(['+', '-']);
    if !literal::is_digits(digits) || digits.bytes().all(|digit| digit == b'0') {
        let advice =
            "selectors count from 1, or from -1 at the right; a constant has `%` before it";
        return Err(cursor.expected("a function").help(advice));
    }
    cursor.advance();
    literal::position(digits, token.span).map(if text.starts_with('-') {
        Shape::SelectRight
    } else {
        Shape::Select
    })
}

fn construction<'a>(cursor: &mut Cursor<'a>) -> Parsed<Shape<'a>> {
    let (opening, mut functions) = (cursor.advance(), Vec::new());
    while !matches!(
        cursor.peek().kind,
        Kind::Close(b']' | b')' | b'}') | Kind::Colon | Kind::End
    ) {
        functions.push(form(cursor)?);
        cursor.accept(Kind::Comma);
    }
    cursor.close(opening, Kind::Close(b']'), "`]`")?;
    Ok(Shape::Construct(functions))
}

fn group<'a>(cursor: &mut Cursor<'a>) -> Parsed<Shape<'a>> {
    let opening = cursor.advance();
    let shape = if cursor.text(cursor.peek().span) == "while" {
        cursor.advance();
        Shape::While(Box::new([form(cursor)?, form(cursor)?]))
    } else {
        form(cursor)?.shape
    };
    cursor.close(opening, Kind::Close(b')'), "`)`")?;
    Ok(shape)
}

/// Reads an object of any depth. One that has `?` in it is itself undefined.
fn object<'a>(cursor: &mut Cursor<'a>) -> Parsed<Object<'a>> {
    let (mut pieces, mut open, mut bottom) = (Vec::new(), Vec::new(), None);
    loop {
        let token = cursor.peek();
        let text = cursor.text(token.span);
        match (token.kind, open.last()) {
            (Kind::Open(b'<'), _) => {
                open.push((cursor.advance(), 0));
                continue;
            }
            (Kind::Bottom, _) => bottom = Some(cursor.advance().span),
            (Kind::Number, _) => pieces.push(Piece::Value(atom(cursor)?)),
            (Kind::Word, _) if matches!(text, "T" | "F") => {
                pieces.push(Piece::Value(atom(cursor)?))
            }
            (Kind::Word | Kind::Text, _) => {
                cursor.advance();
                pieces.push(Piece::Value(text.trim_matches('"').into()));
            }
            (_, Some(&(opening, length))) => {
                cursor.close(opening, Kind::Close(b'>'), "an object or `>`")?;
                pieces.push(Piece::Sequence(length));
                open.pop();
            }
            (_, None) => return Err(cursor.expected("an object")),
        }
        let Some((_, length)) = open.last_mut() else {
            break;
        };
        *length += 1;
        cursor.accept(Kind::Comma);
    }
    let undefined = |span| {
        vec![Piece::Value(
            Fault::new(FaultKind::Undefined, "`?` is undefined")
                .at(span)
                .into(),
        )]
    };
    Ok(Object(bottom.map_or(pieces, undefined)))
}
