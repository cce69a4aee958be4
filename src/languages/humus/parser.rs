//! Reads Humus text into statements. A token is just its text, and is cut only when it is looked at.

use dashu_int::IBig;

use super::code::{Arm, Code, Pattern, Statement, Term, equation};
use super::literal;
use super::value::{Name, Value};
use crate::languages::cursor::{DEEPEST_NESTING, Parsed};
use crate::model::source::{Diagnostic, SourceId, Sources, Span};

const PUNCTUATION: &str = "#$(),.:;=[\\]";
const KEYWORDS: &str =
    "DEF AS LET IN AFTER SEND TO CREATE WITH BECOME THROW CASE OF END IF ELIF ELSE NEW";

/// The top-level statements of a text. Its functions and blocks are added to `code`.
pub fn parse(sources: &Sources, source: SourceId, code: &mut Code) -> Parsed<Vec<Statement>> {
    let (text, offset) = (sources.content(source), sources.offset(source));
    Span::check_room(offset, text)?;
    let mut read = |lambda_is_letter| {
        Parser {
            text,
            rest: text,
            end: offset + text.len(),
            depth: 0,
            lambda_is_letter,
            code,
        }
        .statements()
    };
    // A text that writes all its functions with `\` is free to begin names with `λ`.
    read(false).or_else(|error| read(true).or(Err(error)))
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    end: usize,
    depth: usize,
    /// Whether a `λ` begins a name, and not a function.
    lambda_is_letter: bool,
    code: &'a mut Code,
}

fn ends_word(character: char) -> bool {
    character.is_whitespace() || PUNCTUATION.contains(character)
}

impl<'a> Parser<'a> {
    /// Skips spaces and comments. The token is empty at the end of the text.
    fn peek(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        while self
            .rest
            .strip_prefix('#')
            .is_some_and(|after| after.chars().next().is_none_or(ends_word))
        {
            self.rest = self
                .rest
                .split_once('\n')
                .map_or("", |(_, next)| next)
                .trim_start();
        }
        &self.rest[..self
            .rest
            .find(ends_word)
            .map_or(self.rest.len(), |length| length.max(1))]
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
        if self.accept(token) {
            Ok(())
        } else {
            Err(self.error(format!("expected `{token}`")))
        }
    }

    fn after(&mut self, token: &str) -> Parsed<Term> {
        self.expect(token)?;
        self.expression()
    }

    fn word(&mut self, expected: &str, reserved: &str) -> Parsed<Name> {
        let word = self.peek();
        if word.is_empty()
            || word.starts_with(ends_word)
            || reserved.split(' ').any(|other| other == word)
        {
            return Err(self.error(format!("expected {expected}")));
        }
        self.rest = &self.rest[word.len()..];
        Ok(word.into())
    }

    fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        while !self.peek().is_empty() {
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        Ok(if self.accept("DEF") {
            let (pattern, value) = match (self.expression()?, self.after("AS")?) {
                (Term::Call(head), body) => (head.0, self.function(head.1, body)),
                sides => sides,
            };
            Statement::Let(Pattern::of(pattern), value)
        } else if self.accept("LET") {
            let (pattern, value) = self.equation()?;
            if self.accept("IN") {
                Statement::Run(Term::Case(
                    value.into(),
                    vec![Arm {
                        pattern,
                        body: self.expression()?,
                    }],
                ))
            } else {
                Statement::Let(pattern, value)
            }
        } else if matches!(self.peek(), "AFTER" | "SEND") {
            let delay = self
                .accept("AFTER")
                .then(|| self.expression())
                .transpose()?;
            Statement::Send {
                delay,
                message: self.after("SEND")?,
                target: self.after("TO")?,
            }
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

    fn equation(&mut self) -> Parsed<(Pattern, Term)> {
        Ok(match (self.expression()?, self.after("=")?) {
            (Term::Call(head), body) => (Pattern::of(head.0), self.function(head.1, body)),
            (left, right) => equation(left, right),
        })
    }

    fn function(&mut self, parameter: Term, body: Term) -> Term {
        self.code.functions.push(Arm {
            pattern: Pattern::of(parameter),
            body,
        });
        Term::Function(self.code.functions.len() - 1)
    }

    /// What follows `IF` or `ELIF`.
    fn conditional(&mut self) -> Parsed<Term> {
        self.deepen()?;
        let (pattern, subject) = self.equation()?;
        let mut arms = vec![Arm {
            pattern,
            body: self.expression()?,
        }];
        let otherwise = |body| Arm {
            pattern: Pattern::of(Term::Name("_".into())),
            body,
        };
        if self.accept("ELIF") {
            arms.push(otherwise(self.conditional()?));
        } else if self.accept("ELSE") {
            arms.push(otherwise(self.expression()?));
        }
        Ok(Term::Case(subject.into(), arms))
    }

    fn expression(&mut self) -> Parsed<Term> {
        let mut parts = vec![self.term()?];
        while self.accept(",") {
            parts.push(self.term()?);
        }
        Ok(Term::tuple(parts))
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST_NESTING {
            Err(self.error(format!("this is nested more than {DEEPEST_NESTING} deep")))
        } else {
            Ok(())
        }
    }

    fn term(&mut self) -> Parsed<Term> {
        let outer = self.depth;
        self.deepen()?;
        let mut term = self.primary()?;
        let is_callable = !matches!(term, Term::Block(_) | Term::Literal(_));
        while is_callable && self.rest.starts_with('(') && self.is_tight() {
            self.deepen()?;
            term = Term::Call((term, self.primary()?).into());
        }
        self.depth = outer;
        Ok(term)
    }

    fn primary(&mut self) -> Parsed<Term> {
        Ok(if self.accept("(") {
            let inner = if self.peek() == ")" {
                Term::Literal(Value::Nil)
            } else {
                self.expression()?
            };
            self.expect(")")?;
            inner
        } else if self.accept("[") {
            let mut statements = Vec::new();
            while !matches!(self.peek(), "]" | "") {
                statements.push(self.statement()?);
            }
            self.expect("]")?;
            self.code.blocks.push(statements);
            Term::Block(self.code.blocks.len() - 1)
        } else if self.accept("#") {
            Term::Literal(Value::Symbol(self.word("a word", "")?))
        } else if self.accept("$") {
            Term::Quoted(self.term()?.into())
        } else if self.accept("\\") || self.accept_lambda() {
            let (parameter, body) = (self.expression()?, self.after(".")?);
            self.function(parameter, body)
        } else if self.accept("NEW") {
            Term::New(self.term()?.into())
        } else if self.accept("CASE") {
            let (subject, mut arms) = (self.expression()?, Vec::new());
            self.expect("OF")?;
            while !self.accept("END") {
                arms.push(Arm {
                    pattern: Pattern::of(self.expression()?),
                    body: self.after(":")?,
                });
            }
            Term::Case(subject.into(), arms)
        } else if self.accept("IF") {
            self.conditional()?
        } else if self.accept("LET") {
            let (pattern, subject) = self.equation()?;
            Term::Case(
                subject.into(),
                vec![Arm {
                    pattern,
                    body: self.after("IN")?,
                }],
            )
        } else {
            self.atom()?
        })
    }

    /// Reads a `λ`, which needs no space before its pattern.
    fn accept_lambda(&mut self) -> bool {
        let is_next = !self.lambda_is_letter && self.peek().starts_with('λ');
        if is_next {
            self.rest = &self.rest['λ'.len_utf8()..];
        }
        is_next
    }

    /// A character, a text, a number or a name.
    fn atom(&mut self) -> Parsed<Term> {
        if self.peek().starts_with('"') {
            return self.character_codes();
        }
        if let Some((character, rest)) = literal::character(self.rest) {
            self.rest = rest;
            return Ok(code_of(character));
        }
        let term = meaning(self.word("an expression", KEYWORDS)?);
        if let Term::Literal(Value::Integer(base)) = &term
            && let Some(digits) = self.rest.strip_prefix('#')
            && digits.starts_with(|first| !ends_word(first))
        {
            self.rest = digits;
            return self.digits_in(base);
        }
        Ok(term)
    }

    /// A text, which stands for the codes of its characters and then `NIL`.
    fn character_codes(&mut self) -> Parsed<Term> {
        let Some((characters, rest)) = literal::characters(self.rest) else {
            let beginning = Span::of(self.end - self.rest.len(), 1);
            let error = Diagnostic::error("a text is never closed").at(Span::of(self.end, 0));
            return Err(error.labelled(beginning, "it begins here"));
        };
        self.rest = rest;
        let mut parts: Vec<Term> = characters.into_iter().map(code_of).collect();
        parts.push(Term::Literal(Value::Nil));
        Ok(Term::tuple(parts))
    }

    /// What follows `base#`. The sign of the base is the number's.
    fn digits_in(&mut self, base: &IBig) -> Parsed<Term> {
        let (digits, sign) = (self.peek(), base.signum());
        let Some(magnitude) = literal::integer(digits, &(base * &sign)) else {
            return Err(
                self.error("expected a base from 2 to 36, `#` and digits of that base".into())
            );
        };
        self.rest = &self.rest[digits.len()..];
        Ok(Term::Literal(Value::Integer(sign * magnitude)))
    }

    /// Whether the next token touches the last.
    fn is_tight(&self) -> bool {
        !self.text[..self.text.len() - self.rest.len()].ends_with(char::is_whitespace)
    }
}

fn code_of(character: char) -> Term {
    Term::Literal(Value::Integer(u32::from(character).into()))
}

fn meaning(word: Name) -> Term {
    let is_integer = word
        .strip_prefix(['-', '+'])
        .unwrap_or(&word)
        .bytes()
        .all(|byte| byte.is_ascii_digit());
    match &*word {
        "?" => Term::Literal(Value::Undefined),
        "NIL" => Term::Literal(Value::Nil),
        "TRUE" => Term::Literal(Value::Boolean(true)),
        "FALSE" => Term::Literal(Value::Boolean(false)),
        "SELF" => Term::Recipient,
        "NOW" => Term::Now,
        digits if is_integer && let Ok(integer) = digits.parse() => {
            Term::Literal(Value::Integer(integer))
        }
        _ => Term::Name(word),
    }
}
