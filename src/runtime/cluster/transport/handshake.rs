//! How both ends of a connection prove that they hold the token, without sending it, and agree on what it is for.
//!
//! Each sends its version and a fresh random number. The caller then sends a keyed hash of both numbers,
//! and the worker, if that is right, sends another. A worker that dials another is its caller here.

use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use hmac::{Hmac, Mac};
use sha2::Sha256;

/// The environment variable that holds the secret which a caller and its workers share.
pub const TOKEN: &str = "FPNET_TOKEN";

/// How long the other side gets for the whole exchange.
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(4);

/// The number after the slash changes with the form of any message.
const VERSION: &str = concat!("fpnet ", env!("CARGO_PKG_VERSION"), "/5");

/// What a worker sends in the place of its version when too many strangers are at its door.
const CROWDED: &str = "fpnet is crowded";

/// Every message here has this many bytes.
pub type Block = [u8; 32];

/// What a connection is for: to join the process `from` to the process `to` of one computation.
/// The caller is process 0, and its connection begins a job.
#[derive(Clone, Copy)]
pub struct Purpose {
    pub computation: Block,
    pub from: u32,
    pub to: u32,
}

/// What a worker makes of a purpose.
#[derive(Clone, Copy)]
pub enum Verdict {
    Accepted,
    /// It runs this many jobs already, which is its limit.
    Full(u32),
    /// It has no such job to join.
    Unknown,
}

impl Verdict {
    /// Why the connection is refused, if it is.
    pub fn refusal(self) -> Option<String> {
        match self {
            Verdict::Accepted => None,
            Verdict::Full(jobs) => Some(format!("it has too many jobs: its --max-jobs is {jobs}")),
            Verdict::Unknown => Some("it has no part in this job".into()),
        }
    }
}

/// A connection to the worker at `address`, which has accepted its `purpose`.
pub fn dial(address: &str, token: &str, purpose: Purpose) -> io::Result<TcpStream> {
    let mut socket = Err(io::ErrorKind::NotFound.into());
    for candidate in address.to_socket_addrs()? {
        socket = socket.or_else(|_| TcpStream::connect_timeout(&candidate, HANDSHAKE_TIMEOUT));
    }
    let socket = socket?;
    let mut exchange = introduce(&socket, token)?;
    exchange
        .stream
        .write_all(&[purpose.computation, numbers([purpose.from, purpose.to])].concat())?;
    let verdict = match numbers_in(exchange.receive()?) {
        [0, 0] => Verdict::Accepted,
        [1, jobs] => Verdict::Full(jobs),
        _ => Verdict::Unknown,
    };
    verdict
        .refusal()
        .map_or(Ok(socket), |refusal| Err(io::Error::other(refusal)))
}

/// Answers the purpose that [`admit`] has given.
pub fn answer(mut stream: &TcpStream, verdict: Verdict) -> io::Result<()> {
    stream.write_all(&numbers(match verdict {
        Verdict::Accepted => [0, 0],
        Verdict::Full(jobs) => [1, jobs],
        Verdict::Unknown => [2, 0],
    }))
}

/// Tells a stranger to come back later.
pub fn turn_away(mut stream: &TcpStream) -> io::Result<()> {
    stream.write_all(format!("{CROWDED:64}").as_bytes())
}

fn numbers(pair: [u32; 2]) -> Block {
    let mut block = Block::default();
    block[..8].copy_from_slice(pair.map(u32::to_be_bytes).as_flattened());
    block
}

fn numbers_in(block: Block) -> [u32; 2] {
    [0, 1].map(|index| u32::from_be_bytes(block.as_chunks().0[index]))
}

/// A token for workers that this process starts itself.
pub fn fresh_token() -> io::Result<String> {
    Ok(random()?.iter().map(|byte| format!("{byte:02x}")).collect())
}

struct Exchange<'a> {
    stream: &'a TcpStream,
    deadline: Instant,
}

/// The caller's part.
fn introduce<'a>(stream: &'a TcpStream, token: &str) -> io::Result<Exchange<'a>> {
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
    exchange.verify(proof(token, "worker", [own, other])?)?;
    Ok(exchange)
}

/// The worker's part, up to the purpose, which is still to be [answered](answer).
pub fn admit(stream: &TcpStream, token: &str) -> io::Result<Purpose> {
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
    verdict.and(exchange.stream.write_all(&answer))?;
    let (computation, [from, to]) = (exchange.receive()?, numbers_in(exchange.receive()?));
    Ok(Purpose {
        computation,
        from,
        to,
    })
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
            CROWDED => Err(io::Error::other("it has too many connections")),
            version => Err(io::Error::other(format!(
                "its version is {}, and ours is {VERSION}",
                version.escape_debug()
            ))),
        }
    }

    fn verify(&mut self, expected: Hmac<Sha256>) -> io::Result<()> {
        expected
            .verify_slice(&self.receive()?)
            .map_err(|_| io::Error::other(format!("it holds another {}", TOKEN)))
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
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(_) => return Err(io::Error::other("it did not answer")),
            }
        }
        Ok(block)
    }
}
