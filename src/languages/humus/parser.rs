//! Reads Humus text into statements. A token is just its text, and is cut only when it is looked at.

use super::code::{Arm, Code, Pattern, Statement, Term, equation};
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
    let mut parser = Parser {
        text,
        rest: text,
        end: offset + text.len(),
        depth: 0,
        code,
    };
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
        } else if self.accept("\\") {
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
            meaning(self.word("an expression", KEYWORDS)?)
        })
    }

    /// Whether the next token touches the last.
    fn is_tight(&self) -> bool {
        !self.text[..self.text.len() - self.rest.len()].ends_with(char::is_whitespace)
    }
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
