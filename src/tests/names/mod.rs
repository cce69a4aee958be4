//! Patterns, settings, `where`, operators on sequences, and constants that are computed once.

mod translation;

use super::agreement::{answer, variations};
use super::support::{program, run};
use crate::model::source::Sources;
use crate::model::{Failure, Mode, Settings};
use crate::runtime::Executable;

fn in_mode(mode: Mode) -> Settings {
    Settings {
        mode,
        ..Settings::default()
    }
}

/// Checks each program in the lazy modes, and in the strict one too if it `ends_strictly`.
fn check(cases: &[(&str, &str)], ends_strictly: bool) {
    for (seed, (text, expected)) in (0..).zip(cases) {
        let mut settings = variations(seed);
        settings.push(Settings::default());
        settings.extend(ends_strictly.then(|| in_mode(Mode::Strict)));
        for settings in settings {
            let expected = (expected.to_string(), false);
            assert_eq!(answer(text, &settings), expected, "{text}\n{settings:?}");
        }
    }
}

#[test]
#[rustfmt::skip]
fn names_mean_the_same_in_every_mode() {
    check(&[
        ("def swap [a, b] = [b, a]  swap : <1,2>", "<2,1>"),
        ("def f [_, [x, ..rest]] = [x, rest]  f : <0,<1,2,3>>", "<1,<2,3>>"),
        ("def f [a, b, ..] = a - b  f : <5,2,9>", "3"),
        ("def f {id: key, 'unit price': p, n} = [key, p * n]  f : {n: 2, id: 7, 'unit price': 3}", "<7,6>"),
        ("def f p = p$a$2 + p$b  f : {a: <1,2>, b: 5}", "7"),
        ("def sign x = x < 0 -> -1 ; x > 0 -> 1 ; 'none'  @sign : <-5,0,5>", "<-1,'none',1>"),
        ("def f [any, fold] = any + fold  f : <1,2>", "3"),
        ("def f = scan + 1 where { def scan = length }  f : <7>", "2"),
        ("def f [n, s] = bu take n . s  f : <1,<7,8>>", "<7>"),
        ("@(a + b where { def a = $1  def b = 2 }) : <<1>,<5>>", "<3,7>"),
        ("def twice(f) = f . f  twice(twice(id * 2)) : 1", "16"),
        ("def gain(k) = @(id * k)  def unit xs = gain(1 / sum . xs)  unit : <1,3>", "<0.25,0.75>"),
        ("def first(n) = take(n)  first(2) : <1,2,3>", "<1,2>"),
        ("def f x = g(1) . 5 where { def g(k) y = x + k * y }  f : 10", "15"),
        // A recursion may change its settings.
        ("def power(n) x = n == 0 -> 1 ; x * power(n - 1)  power(10) : 2", "1024"),
        ("def euclid(a, b) = b == 0 -> a ; euclid(b, a % b)  euclid(84, 36) : 0", "12"),
        ("def nest(n, f) = n == 0 -> f ; nest(n - 1, f . f)  nest(3, succ) : 0", "8"),
        ("def up(f) n = n == 0 -> f ; up(f + n) . (n - 1)  up(id) : 3", "6"),
        ("def ev(n) = n == 0 -> T ; od(n - 1)  def od(n) = n == 0 -> F ; ev(n - 1)  ev(7) : 0", "F"),
        // So may an object read names.
        (r#"def adder n = "(id + n)"  apply . [adder . $1, $2] : <3,4>"#, "7"),
        (r#"def f n = @apply . distr . ["<(id + n), (id * n)>", 5]  f : 2"#, "<7,10>"),
        ("def f [k, n] = Y ($2 == 0 -> 0 ; k + apply . [$1, $2 - 1]) . n  f : <3,4>", "12"),
        // A value that would fail is not needed.
        ("def f xs = @(id / mean . xs)  f : <>", "<>"),
        ("def f xs = [null -> 0 ; p, null -> 1 ; p] where { def p = $1 . xs + 1 }  f : <>", "<0,1>"),
        ("def f [k, xs] = xs | foldl (k > 0 -> $1 + k * $2 ; 0)  f : <2,<1,2,3>>", "11"),
        ("def f [k, xs] = xs | summarize {r: id % k} {n: length * k}  f : <2,<1,2,3>>", "<{r:1,n:4},{r:0,n:2}>"),
        ("def f [k, a, b] = [a, b] | leftjoinby (id + k) id  f : <1,<1,5>,<2>>", "<<1,2>,<5,null>>"),
        ("def f [k, xs] = xs | scanby (id % k) ($1 + k * $2)  f : <2,<1,2,3>>", "<1,2,7>"),
    ], true);
}

#[test]
#[rustfmt::skip]
fn an_application_may_begin_with_an_insert_after_a_definition_with_names() {
    check(&[
        ("def f x = x * 2 /add . @f : <1,2>", "6"),
        ("def f [a, b] = a /b  f : <1,2>", "0.5"),
        ("def where = succ  def f = id  where : 1", "2"),
        ("def f = [2, 1]  g . f where { def g = $1 } : <1,2>", "2"),
        ("joinby $a$b : <<{a:1}>,<{b:1}>>", "<<{a:1},{b:1}>>"),
        ("summarize {k: $a$b} {n: length} : <{a:{b:1}}>", "<{k:1,n:1}>"),
    ], true);
}

#[test]
#[rustfmt::skip]
fn operators_work_element_by_element() {
    check(&[
        ("[(id * 2 + 1), (id - tl)] : <5,3,2>", "<<11,7,5>,<2,1>>"),
        ("(id * 2) : <<1,2>,3,<>>", "<<2,4>,6,<>>"),
        ("def double x = x * 2  [double . $1, double . $2] : <1,<2,3.5>>", "<2,<4,7.0>>"),
        ("@($a + $b) : <{a:<1,2>,b:10},{a:1,b:<>}>", "<<11,12>,<>>"),
        ("($a + $b | sort) : {a:<3,1>,b:<1,1,1>}", "<2,4>"),
        ("def f xs = xs - mean . xs  f : <1,3>", "<-1.0,1.0>"),
        ("(delay(40) + 1 | sum) : <5>", "46"),
    ], true);
}

#[test]
#[rustfmt::skip]
fn local_values_name_flows() {
    check(&[
        ("def count x = n where { def n = 1 + delay(1) . n }  take(3) . count : 0", "<1,2,3>"),
        ("def echo(n, g) x = y where { def y = x + g * delay(n) . y }  echo(2, 2) | echo(1, 1) : <1,0,0,0,0>", "<1,1,3,3,7>"),
        ("def f r = y where { def y = r$x + delay(1) . y }  f : {x: <1,2,3>}", "<1,3,6>"),
        ("def f x = $90 . a where { def a = apndl . [x, b]  def b = apndl . [1, a + b] }  f : 0", "1779979416004714189"),
        // A table that reads itself is made once.
        ("def f n = nth(n) . t where { def t = n | iota | @(id < 3 -> 1 ; at . (id - 1) + at . (id - 2))  def at i = nth(i) . t }  f : 90", "2880067194370816120"),
        ("def f n = n == 0 -> 1 ; r + r where { def r = f . (n - 1) }  f : 100", "1267650600228229401496703205376"),
    ], false);
}

#[test]
#[rustfmt::skip]
fn the_library_in_fp_is_not_changed_by_a_program() {
    check(&[
        ("def any = id  [member(2), member(5)] : <1,2>", "<T,F>"),
        ("@try(@(6 / id), const(0)) : <<1,2>,<1,0>>", "<<6.0,3.0>,0>"),
        ("def f k = @try(k / id, k) . <1,0>  f : 4", "<4.0,4>"),
        ("def try = succ  def fails = pred  [try, fails] : 1", "<2,0>"),
        ("explode($name) : {name: 'a', a: <1,2>}", "<{name:'a',a:1},{name:'a',a:2}>"),
    ], true);
}

/// How many primitives `text` applies.
fn applications(text: &str) -> u64 {
    let settings = Settings {
        counted: true,
        ..in_mode(Mode::Lazy)
    };
    let executable = Executable::new(&program(text), settings);
    assert!(super::support::print(&executable, 1).failure.is_none());
    executable.applications()
}

#[test]
fn what_does_not_depend_on_an_element_is_computed_once() {
    for text in [
        "def f xs = @(id / sum . @succ . xs)  sum . f . iota : 1000",
        "def f xs = @g where { def g x = x / sum . @succ . xs }  sum . f . iota : 1000",
        "def by(k) = @(id * k)  def f xs = by(sum . @succ . xs)  sum . f . iota : 1000",
        r#"def k = "64" | iota | @sin | sum  iota | @(id * k) | sum : 1000"#,
        r#"def k = "64" | iota | @sin | sum  def f n = n == 0 -> 0 ; k + f . (n - 1)  f : 1000"#,
    ] {
        assert!(applications(text) < 10_000, "{text}");
    }
    // This one takes too long to be computed before the run.
    let slow =
        r#"def k = "200000" | iota | @succ | sum  def f n = n == 0 -> 0 ; k + f . (n - 1)  f : 20"#;
    assert!(applications(slow) < 1_000_000);
}

#[test]
fn errors_speak_of_the_names_in_the_text() {
    for (text, expected) in [
        (
            "def swap [a, b] = [b, a]  swap : <1,2,3>",
            "`swap` is undefined on <1,2,3>: it takes [a, b]",
        ),
        (
            "def f [a, b, ..r] = a  f : <1>",
            "`f` is undefined on <1>: it takes [a, b, ..r]",
        ),
        (
            "def area {w, h} = w * h  area : {w: 1}",
            "`area` is undefined on {w:1}: it has no field `h`",
        ),
        (
            "def f [k, s] = s | @(id * k)  f : <1,2>",
            "`@(id * k)` is undefined on 2: it takes a sequence",
        ),
    ] {
        for mode in [Mode::Demand, Mode::Lazy, Mode::Strict] {
            let Some(Failure::Fault(fault)) = run(&program(text), &in_mode(mode)).failure else {
                panic!("{text} is defined");
            };
            assert!(fault.to_string().starts_with(expected), "{text}: {fault}");
        }
    }
}

#[test]
fn mistakes_with_names_are_explained() {
    for (text, expected) in [
        (
            "def twice(f) = f . f  twice(succ, pred) : 1",
            "`twice` has 1 setting, and is given 2",
        ),
        ("def twice(f) = f . f  twice : 1", "write `twice(f)`"),
        ("def f [a, a] = a", "`a` is defined twice"),
        ("def f {id} = 1", "`{id: key}`"),
        ("def f a b = a", "name its parts"),
        ("def f [a, b] = a-b", "write `a - b`"),
        ("def f(k) = kk", "`kk` is not defined"),
        (
            "def f = a where { def a = 1 }  def g = a",
            "`a` is not defined",
        ),
    ] {
        let mut sources = Sources::new();
        let main = sources.add("test", text);
        let error = crate::languages::fp::parse(&sources, &[], main).unwrap_err();
        let message = error.render(&sources, false);
        assert!(message.contains(expected), "{text}: {message}");
    }
}
