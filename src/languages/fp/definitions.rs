//! Reading definitions, with their settings and patterns, and the local ones after `where`.
//!
//! ```text
//! definition = "def" name [ "(" names ")" ] [ pattern ] "=" form
//! pattern    = name | "_" | "[" patterns [ ".." pattern ] "]" | "{" { key [ ":" pattern ] } "}"
//! ```

use super::cursor::Cursor;
use super::functionals::Functional;
use super::grammar::{Grammar, close, list};
use super::object::{distinct, key, truth};
use super::outline::{after_closing, names_defined_in, starts_definition, starts_where};
use super::surface::{Definition, Expression, Parts, Pattern, Shape};
use super::tokens::Kind;
use super::{Parsed, quoted};
use crate::model::source::{Diagnostic, Span};
use crate::model::term::Context;

impl Grammar {
    /// Reads a definition, from its `def` on.
    pub(super) fn definition<'a>(&self, cursor: &mut Cursor<'a>) -> Parsed<Definition<'a>> {
        let start = cursor.advance().span;
        let (name, span) = name(cursor, "a name after `def`")?;
        let mut settings = Vec::new();
        if cursor.peek().kind == Kind::Open(b'(') {
            let opening = cursor.peek().span;
            settings = list(cursor, b')', "`,` or `)`", |cursor| {
                self::name(cursor, "a name for the setting").map_err(|error| {
                    error.help("the pattern for the argument comes after the settings: `def f(k) [a, b] = …`")
                })
            })?;
            if settings.is_empty() {
                let error = Diagnostic::error("these brackets hold no setting");
                return Err(error
                    .at(cursor.since(opening))
                    .help("a definition that has none is written without them"));
            }
        }
        let has_pattern = matches!(cursor.peek().kind, Kind::Word | Kind::Open(b'[' | b'{'))
            && !starts_definition(cursor, cursor.remaining());
        let pattern = has_pattern.then(|| pattern(cursor)).transpose()?;
        cursor.expect(Kind::Equals, "`=`").map_err(|error| {
            if has_pattern && cursor.peek().kind == Kind::Word {
                error.help(
                    "a function has one argument; name its parts as in `def f [a, b] = a + b`",
                )
            } else {
                error
            }
        })?;

        let mut names = settings.clone();
        names.extend(pattern.iter().flat_map(Pattern::names));
        let has_names = has_pattern || !settings.is_empty();
        let body = self.body(cursor, |cursor| {
            if !has_names {
                return self.form(cursor, Context::Open);
            }
            with_names(cursor, &names, |cursor| self.form(cursor, Context::Open))
        })?;
        let whole = cursor.since(start);
        let has_where =
            cursor.state.last_where > Some(start.start) && cursor.text(whole).contains("where");
        Ok(Definition {
            name,
            span,
            settings,
            pattern,
            body,
            text: (has_names || has_where).then(|| cursor.text(whole)),
        })
    }

    /// What `read` gives for a body. Nothing marks its end, so in `def f x = x  /add : <1,2>` the `/` is read as a
    /// division first. It is an insert if that leaves a `:` with no function, or if it begins the program's last line.
    fn body<'a>(
        &self,
        cursor: &mut Cursor<'a>,
        read: impl Fn(&mut Cursor<'a>) -> Parsed<Expression<'a>>,
    ) -> Parsed<Expression<'a>> {
        let (start, known) = (cursor.mark(), cursor.state.slashes.len());
        let body = read(cursor)?;
        let (end, is_last) = (cursor.mark(), cursor.peek().kind == Kind::End);
        let slashes = cursor.state.slashes.split_off(known);
        if !is_last && cursor.peek().kind != Kind::Colon {
            return Ok(body);
        }
        for &slash in slashes.iter().rev().take(4) {
            cursor.rewind(start);
            cursor.state.insert = Some(slash);
            let shorter = read(cursor);
            cursor.state.insert = None;
            let is_apart = !is_last || cursor.blanks_before() != " ";
            if shorter.is_ok() && cursor.peek().span.start == slash && is_apart {
                return shorter;
            }
        }
        cursor.rewind(end);
        Ok(body)
    }

    /// Reads a form. How that is read depends on its `where`, which comes last, so that is looked for first.
    pub(super) fn form<'a>(
        &self,
        cursor: &mut Cursor<'a>,
        context: Context,
    ) -> Parsed<Expression<'a>> {
        let Some(names) = local_names(cursor) else {
            return self.pipe(cursor, context);
        };
        let (start, first) = (cursor.mark(), cursor.peek().span);
        let is_same = cursor.state.has_names && !names.iter().any(|(it, _)| is_functional(it));
        let mut has_come_to_it = false;
        let form = with_names(cursor, &names, |cursor| {
            let body = self.pipe(cursor, context)?;
            has_come_to_it = starts_where(cursor, cursor.remaining());
            if !has_come_to_it {
                return Ok(body);
            }
            let definitions = cursor.nested(|cursor| self.locals(cursor))?;
            Ok(Shape::Where(Box::new(body), definitions).at(cursor.since(first)))
        });
        if has_come_to_it || is_same {
            return form;
        }
        // That `where` belongs to a later form, or else this one has an error.
        cursor.rewind(start);
        let plain = self.pipe(cursor, context);
        match form {
            Err(error) if plain.is_err() || starts_where(cursor, cursor.remaining()) => Err(error),
            _ => plain,
        }
    }

    /// Reads `where` and its braces.
    fn locals<'a>(&self, cursor: &mut Cursor<'a>) -> Parsed<Vec<Definition<'a>>> {
        cursor.advance();
        let (opening, mut definitions) = (cursor.advance(), Vec::new());
        while starts_definition(cursor, cursor.remaining()) {
            definitions.push(self.definition(cursor)?);
        }
        close(cursor, opening, b'}', "`def` or `}`")?;
        Ok(definitions)
    }
}

/// The names after the next `where`, if that may belong to the form that starts here.
fn local_names<'a>(cursor: &Cursor<'a>) -> Option<Vec<(&'a str, Span)>> {
    let (mut tokens, last) = (cursor.remaining(), cursor.state.last_where?);
    while let [token, rest @ ..] = tokens
        && token.span.start <= last
    {
        if starts_where(cursor, tokens) {
            let inside = &rest[1..];
            let inside = &inside[..after_closing(inside, b'{', b'}')];
            return Some(names_defined_in(cursor, inside));
        }
        let skipped = match token.kind {
            Kind::Open(b'(') => after_closing(rest, b'(', b')'),
            Kind::Open(b'[') => after_closing(rest, b'[', b']'),
            Kind::Open(b'{') => after_closing(rest, b'{', b'}'),
            Kind::Close(b')' | b']' | b'}') => return None,
            _ if starts_definition(cursor, tokens) => return None,
            _ => 0,
        };
        tokens = &rest[skipped..];
    }
    None
}

fn is_functional(name: &str) -> bool {
    Functional::find(name).is_some_and(|functional| !functional.is_reserved)
}

/// What `read` gives with these `names` in scope.
fn with_names<'a, T>(
    cursor: &mut Cursor<'a>,
    names: &[(&'a str, Span)],
    read: impl FnOnce(&mut Cursor<'a>) -> T,
) -> T {
    let (had_names, hidden) = (cursor.state.has_names, cursor.state.hiding.len());
    let hiding = names
        .iter()
        .map(|(name, _)| *name)
        .filter(|it| is_functional(it));
    cursor.state.hiding.extend(hiding);
    cursor.state.has_names = true;
    let was_in_object = std::mem::take(&mut cursor.state.is_in_object);
    let result = read(cursor);
    (cursor.state.has_names, cursor.state.is_in_object) = (had_names, was_in_object);
    cursor.state.hiding.truncate(hidden);
    result
}

/// Reads a name that is being given a meaning.
fn name<'a>(cursor: &mut Cursor<'a>, wanted: &str) -> Parsed<(&'a str, Span)> {
    let span = cursor.peek().span;
    let name = cursor.text(span);
    if name == "def" || truth(cursor).is_some() {
        return Err(reserved(name, span));
    }
    if cursor.peek().kind == Kind::SelectRight && !name.starts_with('$') {
        let error = Diagnostic::error(format!("{} is a selector", quoted(name)));
        return Err(error.at(span).help("choose another name"));
    }
    cursor.expect(Kind::Word, wanted)?;
    Ok((name, span))
}

/// The error that a program gives a meaning to a name which the language keeps.
pub fn reserved(name: &str, span: Span) -> Diagnostic {
    let message = format!("`{name}` is part of the language and cannot be redefined");
    Diagnostic::error(message)
        .at(span)
        .help("choose another name")
}

fn pattern<'a>(cursor: &mut Cursor<'a>) -> Parsed<Pattern<'a>> {
    let start = cursor.peek().span;
    let parts = match cursor.peek().kind {
        Kind::Open(b'[') => cursor.nested(sequence)?,
        Kind::Open(b'{') => cursor.nested(record)?,
        _ => name(cursor, "a name or a pattern").map(|_| Parts::None)?,
    };
    let span = cursor.since(start);
    Ok(Pattern {
        parts,
        text: cursor.text(span),
        span,
    })
}

fn sequence<'a>(cursor: &mut Cursor<'a>) -> Parsed<Parts<'a>> {
    let mut rest = None;
    let parts = list(cursor, b']', "`,` or `]`", |cursor| {
        if rest.is_some() {
            return Err(cursor
                .expected("`]`")
                .help("the name after `..` comes last"));
        }
        if !cursor.rest().starts_with("..") {
            return pattern(cursor).map(Some);
        }
        let dots = cursor.advance().span.to(cursor.advance().span);
        let ignored = Pattern {
            parts: Parts::None,
            text: "_",
            span: dots,
        };
        let is_bare = cursor.peek().kind == Kind::Close(b']');
        rest = Some(Box::new(if is_bare { ignored } else { pattern(cursor)? }));
        Ok(None)
    })?;
    Ok(Parts::Sequence(parts.into_iter().flatten().collect(), rest))
}

fn record<'a>(cursor: &mut Cursor<'a>) -> Parsed<Parts<'a>> {
    let fields = list(cursor, b'}', "`,` or `}`", |cursor| {
        let is_renamed = (cursor.remaining().get(1)).is_some_and(|it| it.kind == Kind::Colon);
        if is_renamed {
            return Ok((key(cursor)?, pattern(cursor)?));
        }
        if cursor.peek().kind != Kind::Word {
            let error = cursor.expected("the name of a field");
            return Err(
                error.help("a field that is no word gets a name as in `{'unit price': price}`")
            );
        }
        let field = pattern(cursor)?;
        Ok(((field.text.into(), field.span), field))
    })?;
    let (keys, parts): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
    let keys = distinct(keys)?;
    Ok(Parts::Record(keys.iter().cloned().zip(parts).collect()))
}
