use super::Number;

fn read(text: &str) -> Number {
    Number::parse(text).unwrap()
}

fn list(text: &str) -> Vec<Number> {
    text.split_whitespace().map(read).collect()
}

#[test]
fn numbers_read_back() {
    for (text, written) in [
        ("#X-fF", "-255"),
        ("6/4", "3/2"),
        ("1.5e3", "1500.0"),
        ("#e1.25", "5/4"),
        ("#i#x1/4", "0.25"),
        ("1e30", "1.0e30"),
        ("#E-infinity", "#e-infinity"),
        ("#real", "#real"),
    ] {
        assert_eq!(read(text).to_string(), written);
        assert!(read(written).is_same(&read(text)));
    }
    for text in ["", "+", "e", "1/0", "1.", "+infinity", "#e#e1", "#é", "1_0"] {
        assert!(Number::parse(text).is_none(), "{text}");
    }
}

#[test]
fn arithmetic_follows_the_report() {
    for (result, expected) in [
        (Number::sum(&list("1"), &list("1 -2")), "#e-infinity"),
        (Number::sum(&[], &list("1 -1")), "#real"),
        (Number::product(&list("3"), &list("1/2")), "0"),
        (Number::gcd(&list("12 0 -18 #e+infinity")), "6"),
        (Number::lcm(&list("4 6.0")), "12.0"),
        (read("-5/2").round(), "-2"),
        (read("2/7").simplest_up_to(&read("3/7")), "1/3"),
        (read("2/3").power(&read("-2")), "9/4"),
        (Ok(read("9/4").sqrt()), "3/2"),
        (
            read("-7").divide(&read("2"), false).map(|[_, rest]| rest),
            "1",
        ),
    ] {
        assert_eq!(result.unwrap().to_string(), expected);
    }
    assert!(read("2").power(&read("99999999999999")).is_err());
}
