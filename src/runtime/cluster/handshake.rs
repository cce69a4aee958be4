//! How a caller and a worker each prove that they hold the token, without sending it.
//!
//! Each sends its version and a fresh random number. The caller then sends a keyed hash of both numbers,
//! and the worker, if that is right, sends another.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use hmac::{Hmac, Mac};
use sha2::Sha256;

/// How long the other side gets for the whole exchange.
pub const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(4);

/// The number after the slash changes with the form of any message.
const VERSION: &str = concat!("fpnet ", env!("CARGO_PKG_VERSION"), "/2");

/// Every message here has this many bytes.
type Block = [u8; 32];

struct Exchange<'a> {
    stream: &'a TcpStream,
    deadline: Instant,
}

/// The caller's part.
pub fn introduce(stream: &TcpStream, token: &str) -> io::Result<()> {
    let mut exchange = Exchange {
        stream,
        deadline: Instant::now() + HANDSHAKE_TIMEOUT,
    };
    let [own, other] = exchange.greet()?;
    exchange.stream.write_all(
        &proof(token, "caller", [own, other])?
            .finalize()
            .into_bytes(),
    )?;
    exchange.verify(proof(token, "worker", [own, other])?)
}

/// The worker's part.
pub fn admit(stream: &TcpStream, token: &str) -> io::Result<()> {
    let mut exchange = Exchange {
        stream,
        deadline: Instant::now() + HANDSHAKE_TIMEOUT,
    };
    let [own, other] = exchange.greet()?;
    let verdict = exchange.verify(proof(token, "caller", [other, own])?);
    // A stranger gets an answer, so that it can say what is wrong, but none that depends on the token.
    let answer: Block = if verdict.is_ok() {
        proof(token, "worker", [other, own])?
            .finalize()
            .into_bytes()
            .into()
    } else {
        [0; 32]
    };
    verdict.and(exchange.stream.write_all(&answer))
}

fn proof(token: &str, role: &str, numbers: [Block; 2]) -> io::Result<Hmac<Sha256>> {
    Ok(Hmac::<Sha256>::new_from_slice(token.as_bytes())
        .map_err(io::Error::other)?
        .chain_update(role)
        .chain_update(numbers.as_flattened()))
}

/// Bytes that nobody can guess.
pub fn random() -> io::Result<Block> {
    let mut block = Block::default();
    getrandom::fill(&mut block)
        .map(|()| block)
        .map_err(|cause| io::Error::other(cause.to_string()))
}

impl Exchange<'_> {
    /// Checks the other side's version. Gives this side's number, then the other's.
    fn greet(&mut self) -> io::Result<[Block; 2]> {
        let own = random()?;
        self.stream.set_nodelay(true)?;
        self.stream
            .write_all(&[format!("{VERSION:32}").as_bytes(), &own].concat())?;
        let version = self.receive()?;
        let version = String::from_utf8_lossy(&version);
        if !version.starts_with("fpnet ") {
            return Err(io::Error::other("it does not speak fpnet's protocol"));
        }
        let other = self.receive()?;
        match version.trim_end() {
            VERSION => Ok([own, other]),
            version => Err(io::Error::other(format!(
                "its version is {}, and ours is {VERSION}",
                version.escape_debug()
            ))),
        }
    }

    fn verify(&mut self, expected: Hmac<Sha256>) -> io::Result<()> {
        expected
            .verify_slice(&self.receive()?)
            .map_err(|_| io::Error::other(format!("it holds another {}", super::TOKEN)))
    }

    fn receive(&mut self) -> io::Result<Block> {
        let (mut block, mut filled) = (Block::default(), 0);
        while filled < block.len() {
            let left = self.deadline.saturating_duration_since(Instant::now());
            match self
                .stream
                .set_read_timeout(Some(left))
                .and_then(|()| self.stream.read(&mut block[filled..]))
            {
                Ok(0) => return Err(io::Error::other("it closed the connection")),
                Ok(count) => filled += count,
                Err(_) => return Err(io::Error::other("it did not answer")),
            }
        }
        Ok(block)
    }
}
