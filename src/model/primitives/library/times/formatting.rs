//! Writing a time by a `strftime` pattern.

use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::directive::Directive;
use super::zones::nearest_timestamp;
use super::{EPOCH, OUT_OF_RANGE};

/// The text of a `time` since 1970, as the clocks of `zone` show it.
pub fn format(pattern: &str, time: SignedDuration, zone: &TimeZone) -> Result<String, String> {
    match Timestamp::from_duration(time) {
        Ok(timestamp) if time.subsec_nanos() >= 0 => by_jiff(
            pattern.as_bytes(),
            &timestamp.to_zoned_datetime(zone.clone()),
        ),
        _ => format_by_directives(pattern.as_bytes(), time, zone),
    }
}

/// For what jiff cannot do in one piece: a time beyond its timestamps, and a fraction after a negative `%s`, which
/// counts backward as the seconds do.
fn format_by_directives(
    mut pattern: &[u8],
    time: SignedDuration,
    zone: &TimeZone,
) -> Result<String, String> {
    let nearest = nearest_timestamp(time);
    let offset = SignedDuration::from_secs(zone.to_offset(nearest).seconds().into());
    let clock = EPOCH
        .checked_add(time.saturating_add(offset))
        .map_err(|_| OUT_OF_RANGE)?;
    let (mut text, mut follows_seconds) = (String::new(), false);
    while !pattern.is_empty() {
        let (length, directive) = next_directive(pattern)?;
        let (piece, rest) = pattern.split_at(length);
        let is_fraction = |next: Option<Directive>| next.is_some_and(Directive::is_fraction);
        match directive.map(|directive| directive.letter) {
            Some(b's') => {
                let literal = piece.iter().rposition(|byte| *byte == b'%').unwrap_or(0);
                text += &String::from_utf8_lossy(&piece[..literal]);
                follows_seconds = is_fraction(next_directive(rest)?.1);
                if follows_seconds && time.is_negative() && time.as_secs() == 0 {
                    text.push('-');
                }
                text += itoa::Buffer::new().format(time.as_secs());
            }
            Some(b'z' | b'Z' | b'Q') => {
                text += &by_jiff(piece, &nearest.to_zoned_datetime(zone.clone()))?;
            }
            _ if std::mem::take(&mut follows_seconds) => {
                text += &by_jiff(piece, jiff::civil::time(0, 0, 0, time.subsec_nanos().abs()))?;
            }
            _ => text += &by_jiff(piece, clock)?,
        }
        pattern = rest;
    }
    Ok(text)
}

/// The first directive of `pattern`, and the length up to its end. If there is none, the whole length.
fn next_directive(pattern: &[u8]) -> Result<(usize, Option<Directive>), String> {
    let Some(percent) = memchr::memchr(b'%', pattern) else {
        return Ok((pattern.len(), None));
    };
    let mut rest = &pattern[percent + 1..];
    let directive = Directive::take(&mut rest)?;
    Ok((pattern.len() - rest.len(), Some(directive)))
}

fn by_jiff(pattern: &[u8], time: impl Into<BrokenDownTime>) -> Result<String, String> {
    strtime::format(pattern, time).map_err(|cause| cause.to_string())
}
