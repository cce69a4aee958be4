//! Reads Humus text into statements.

use std::sync::Arc;

use dashu_int::IBig;

use crate::source::{Diagnostic, SourceId, Sources, Span};

const PUNCTUATION: &str = "#$(),.:;=[\\]";
const KEYWORDS: &str = "DEF AS LET IN AFTER SEND TO CREATE WITH BECOME THROW CASE OF END IF ELIF ELSE NEW";
const DEEPEST: usize = 1000;

pub type Name = Arc<str>;
type Parsed<T> = Result<T, Diagnostic>;

/// An expression or a pattern. In a pattern a name binds, and `Quoted` holds an expression to compare with.
pub enum Term {
    Integer(IBig),
    Symbol(Name),
    /// `?`, `NIL`, `TRUE`, `FALSE`, `SELF` or `NOW`.
    Constant(Name),
    Name(Name),
    Quoted(Box<Term>),
    Tuple(Vec<Term>),
    Function(Arc<(Term, Term)>),
    Block(Arc<[Statement]>),
    Call(Box<(Term, Term)>),
    New(Box<Term>),
    Case(Box<Term>, Vec<(Term, Term)>),
    /// The two sides of each equation with its consequence, and the alternative.
    If(Vec<(Term, Term, Term)>, Option<Box<Term>>),
}

pub enum Statement {
    Let(Term, Term),
    Send { delay: Option<Term>, message: Term, target: Term },
    Create(Name, Term),
    Become(Term),
    Throw(Term),
    Run(Term),
}

impl Term {
    /// Adds the names that this binds as a pattern.
    pub fn binders(&self, found: &mut Vec<Name>) {
        match self {
            Term::Name(name) if &**name != "_" => found.push(name.clone()),
            Term::Tuple(parts) => parts.iter().for_each(|part| part.binders(found)),
            _ => {}
        }
    }
}

/// The top-level statements of a text.
pub fn parse(sources: &Sources, source: SourceId) -> Parsed<Vec<Statement>> {
    let (text, offset) = (sources.content(source), sources.offset(source));
    Span::check_room(offset, text)?;
    let mut parser = Parser { text, rest: text, end: offset + text.len(), depth: 0 };
    let mut statements = Vec::new();
    while !parser.peek().is_empty() {
        statements.push(parser.statement()?);
    }
    Ok(statements)
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    end: usize,
    depth: usize,
}

fn ends_word(character: char) -> bool {
    character.is_whitespace() || PUNCTUATION.contains(character)
}

impl<'a> Parser<'a> {
    /// Skips spaces and comments. The token is empty at the end of the text.
    fn peek(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        while self.rest.strip_prefix('#').is_some_and(|after| after.chars().next().is_none_or(ends_word)) {
            self.rest = self.rest.split_once('\n').map_or("", |(_, next)| next).trim_start();
        }
        &self.rest[..self.rest.find(ends_word).map_or(self.rest.len(), |length| length.max(1))]
    }

    fn accept(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.rest = &self.rest[token.len()..];
        }
        is_next
    }

    fn error(&mut self, message: String) -> Diagnostic {
        let length = self.peek().len();
        Diagnostic::error(message).at(Span::of(self.end - self.rest.len(), length))
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.accept(token) { Ok(()) } else { Err(self.error(format!("expected `{token}`"))) }
    }

    fn after(&mut self, token: &str) -> Parsed<Term> {
        self.expect(token)?;
        self.expression()
    }

    fn word(&mut self, expected: &str, reserved: &str) -> Parsed<Name> {
        let word = self.peek();
        if word.is_empty() || word.starts_with(ends_word) || reserved.split(' ').any(|other| other == word) {
            return Err(self.error(format!("expected {expected}")));
        }
        self.rest = &self.rest[word.len()..];
        Ok(word.into())
    }

    fn statement(&mut self) -> Parsed<Statement> {
        Ok(if self.accept("DEF") {
            let (left, right) = match (self.expression()?, self.after("AS")?) {
                (Term::Call(head), body) => definition(*head, body),
                (pattern, value) => (pattern, Term::Quoted(value.into())),
            };
            Statement::Let(left, right)
        } else if self.accept("LET") {
            let (left, right) = self.equation()?;
            if self.accept("IN") {
                Statement::Run(Term::If(vec![(left, right, self.expression()?)], None))
            } else {
                Statement::Let(left, right)
            }
        } else if matches!(self.peek(), "AFTER" | "SEND") {
            let delay = self.accept("AFTER").then(|| self.expression()).transpose()?;
            Statement::Send { delay, message: self.after("SEND")?, target: self.after("TO")? }
        } else if self.accept("CREATE") {
            Statement::Create(self.word("a name", KEYWORDS)?, self.after("WITH")?)
        } else if self.accept("BECOME") {
            Statement::Become(self.expression()?)
        } else if self.accept("THROW") {
            Statement::Throw(self.expression()?)
        } else {
            Statement::Run(self.expression()?)
        })
    }

    fn equation(&mut self) -> Parsed<(Term, Term)> {
        Ok(match (self.expression()?, self.after("=")?) {
            (Term::Call(head), body) => definition(*head, body),
            sides => sides,
        })
    }

    fn expression(&mut self) -> Parsed<Term> {
        let mut parts = vec![self.term()?];
        while self.accept(",") {
            parts.push(self.term()?);
        }
        // A tuple in last place is the rest of this one, so equal shapes have equal lengths.
        if let Some(Term::Tuple(rest)) = parts.pop_if(|last| matches!(last, Term::Tuple(_))) {
            parts.extend(rest);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Term::Tuple(parts) })
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST { Err(self.error(format!("this is nested more than {DEEPEST} deep"))) } else { Ok(()) }
    }

    fn term(&mut self) -> Parsed<Term> {
        let outer = self.depth;
        self.deepen()?;
        let mut term = self.primary()?;
        let is_callable = !matches!(term, Term::Block(_) | Term::Integer(_) | Term::Symbol(_));
        while is_callable && self.rest.starts_with('(') && self.is_tight() {
            self.deepen()?;
            term = Term::Call((term, self.primary()?).into());
        }
        self.depth = outer;
        Ok(term)
    }

    fn primary(&mut self) -> Parsed<Term> {
        Ok(if self.accept("(") {
            let inner = if self.peek() == ")" { Term::Constant("NIL".into()) } else { self.expression()? };
            self.expect(")")?;
            inner
        } else if self.accept("[") {
            let mut statements = Vec::new();
            while !matches!(self.peek(), "]" | "") {
                statements.push(self.statement()?);
            }
            self.expect("]")?;
            Term::Block(statements.into())
        } else if self.accept("#") {
            Term::Symbol(self.word("a word", "")?)
        } else if self.accept("$") {
            Term::Quoted(self.term()?.into())
        } else if self.accept("\\") {
            Term::Function((self.expression()?, self.after(".")?).into())
        } else if self.accept("NEW") {
            Term::New(self.term()?.into())
        } else if self.accept("CASE") {
            let (subject, mut arms) = (self.expression()?, Vec::new());
            self.expect("OF")?;
            while !self.accept("END") {
                arms.push((self.expression()?, self.after(":")?));
            }
            Term::Case(subject.into(), arms)
        } else if self.accept("IF") {
            let mut arms = Vec::new();
            while arms.is_empty() || self.accept("ELIF") {
                let (left, right) = self.equation()?;
                arms.push((left, right, self.expression()?));
            }
            Term::If(arms, self.accept("ELSE").then(|| self.expression()).transpose()?.map(Box::new))
        } else if self.accept("LET") {
            let (left, right) = self.equation()?;
            Term::If(vec![(left, right, self.after("IN")?)], None)
        } else {
            let word = self.word("an expression", KEYWORDS)?;
            match &*word {
                "?" | "NIL" | "TRUE" | "FALSE" | "SELF" | "NOW" => Term::Constant(word),
                _ if word.ends_with(|last: char| last.is_ascii_digit()) => {
                    word.parse().map_or(Term::Name(word), Term::Integer)
                }
                _ => Term::Name(word),
            }
        })
    }

    /// Whether the next token touches the last.
    fn is_tight(&self) -> bool {
        !self.text[..self.text.len() - self.rest.len()].ends_with(char::is_whitespace)
    }
}

fn definition((name, parameter): (Term, Term), body: Term) -> (Term, Term) {
    (name, Term::Function((parameter, body).into()))
}
