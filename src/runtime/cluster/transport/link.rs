//! A connection that is safe to give to timely, which panics at any trouble and waits for ever for a peer.
//!
//! Bytes travel in frames, and an empty frame each second shows that the peer lives. Timely is handed
//! only whole messages with sound headers. When the link is lost, it is told that the peer has finished.

use std::io::{self, BufReader, Cursor, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use timely::communication::allocator::zero_copy::stream::Stream;

use super::spawn;
use crate::model::locked;

/// Why a link is given up on which something made no sense.
pub const GARBLED: &str = "it sent a garbled message";

const PULSE: Duration = Duration::from_secs(1);

/// How long a peer may be silent before it counts as lost.
pub const SILENCE: Duration = Duration::from_secs(6);

/// The most bytes in a frame.
const LARGEST_FRAME: usize = 16 << 20;

/// Added to the length of a frame that says why its sender gives up.
const LAST_WORDS: u32 = 1 << 31;

/// A header is six big-endian words: a channel, a source, a range of targets, a length and a number.
const HEADER: usize = 48;

struct Shared {
    socket: TcpStream,
    /// Held while a frame is written.
    turn: Mutex<()>,
    /// Held while a message is read, with how much of the present frame is unread.
    intake: Mutex<(BufReader<TcpStream>, usize)>,
    /// When this side's pulse last had its turn, and the longest that it has had to wait for one.
    pulse: Mutex<(Instant, Duration)>,
    /// Why the link is lost, once it is.
    loss: OnceLock<String>,
}

/// One end.
#[derive(Clone)]
pub struct Link {
    shared: Arc<Shared>,
    /// This side's process in the computation.
    pub process: usize,
    message: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl Link {
    pub fn new(socket: TcpStream, process: usize) -> io::Result<Link> {
        socket.set_read_timeout(Some(SILENCE))?;
        let shared = Arc::new(Shared {
            intake: Mutex::new((BufReader::new(socket.try_clone()?), 0)),
            socket,
            turn: Mutex::default(),
            pulse: Mutex::new((Instant::now(), Duration::ZERO)),
            loss: OnceLock::new(),
        });
        let link = Link {
            shared,
            process,
            message: Cursor::default(),
            has_ended: false,
        };
        let pulse = link.clone();
        spawn("fpnet-pulse", move || pulse.beat())?;
        Ok(link)
    }

    fn beat(&self) {
        while self.loss().is_none() {
            std::thread::sleep(PULSE);
            let absence = self.absence();
            *locked(&self.shared.pulse) = (Instant::now(), absence);
            // Whoever is writing shows life too, and may be held up by the other side.
            if self.shared.turn.try_lock().is_ok() {
                self.send_frame(0, &[]);
            }
        }
    }

    /// The longest that this process has not run since the link began, as when it was suspended.
    pub fn absence(&self) -> Duration {
        let (last, longest) = *locked(&self.shared.pulse);
        longest.max(last.elapsed().saturating_sub(PULSE))
    }

    /// Why the link is lost, if it is.
    pub fn loss(&self) -> Option<&str> {
        self.shared.loss.get().map(String::as_str)
    }

    /// Gives the link up. The first reason stands.
    pub fn lose(&self, reason: &str) {
        self.shared.loss.get_or_init(|| reason.into());
        self.shared.socket.shutdown(Shutdown::Both).ok();
    }

    /// Has the other side give the link up for this reason.
    pub fn leave(&self, reason: &str) {
        self.send_frame(LAST_WORDS, reason.as_bytes());
    }

    /// Sends a message of our own, before timely takes over.
    pub fn tell(&self, message: &impl Serialize) {
        let bytes = postcard::to_stdvec(message).unwrap_or_default();
        for frame in [&(bytes.len() as u64).to_be_bytes()[..]]
            .into_iter()
            .chain(bytes.chunks(LARGEST_FRAME))
        {
            self.send_frame(0, frame);
        }
    }

    /// The next such message, unless the link is lost.
    pub fn hear<Message: DeserializeOwned>(&self) -> Option<Message> {
        let receive = || {
            let mut bytes = Vec::new();
            self.receive(8, &mut bytes)?;
            self.receive(word(&bytes, 0), &mut bytes)?;
            postcard::from_bytes(&bytes[8..]).map_err(|_| io::ErrorKind::InvalidData.into())
        };
        receive().inspect_err(|cause| self.lose_by(cause)).ok()
    }

    fn lose_by(&self, cause: &io::Error) {
        self.lose(match cause.kind() {
            io::ErrorKind::InvalidData => GARBLED,
            io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => "it has stopped answering",
            _ => "the connection was closed",
        });
    }

    /// A write that fails loses nothing: the reader finds out too, and may first find the other side's last words.
    fn send_frame(&self, mark: u32, bytes: &[u8]) {
        let _turn = locked(&self.shared.turn);
        let (mut socket, prefix) = (
            &self.shared.socket,
            (mark | bytes.len() as u32).to_be_bytes(),
        );
        let (beginning, rest) = bytes.split_at(bytes.len().min(4096));
        socket
            .write_all(&[&prefix, beginning].concat())
            .and_then(|()| socket.write_all(rest))
            .ok();
    }

    /// Appends the next `length` bytes, whatever frames they lie in. Room is made only as they come.
    fn receive(&self, mut length: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
        let (socket, unread) = &mut *locked(&self.shared.intake);
        while length > 0 {
            if *unread == 0 {
                let mut prefix = [0; 4];
                socket.read_exact(&mut prefix)?;
                let prefix = u32::from_be_bytes(prefix);
                *unread = (prefix & !LAST_WORDS) as usize;
                if *unread > LARGEST_FRAME {
                    return Err(io::ErrorKind::InvalidData.into());
                }
                if prefix & LAST_WORDS != 0 {
                    let mut reason = String::new();
                    socket.take(*unread as u64).read_to_string(&mut reason)?;
                    self.lose(&reason.replace(char::is_control, " "));
                    return Err(io::ErrorKind::ConnectionAborted.into());
                }
            }
            let count = length.min(*unread);
            bytes.reserve(count);
            if socket.take(count as u64).read_to_end(bytes)? < count {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            (length, *unread) = (length - count, *unread - count);
        }
        Ok(())
    }

    fn receive_message(&self, message: &mut Vec<u8>) -> io::Result<()> {
        self.receive(HEADER, message)?;
        if (word(message, 2), word(message, 3)) != (self.process, self.process + 1)
            || word(message, 4) == 0
        {
            return Err(io::ErrorKind::InvalidData.into());
        }
        self.receive(word(message, 4), message)
    }
}

fn word(bytes: &[u8], index: usize) -> usize {
    usize::try_from(u64::from_be_bytes(bytes.as_chunks().0[index])).unwrap_or(usize::MAX)
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.message.position() == self.message.get_ref().len() as u64 && !self.has_ended {
            let mut message = std::mem::take(self.message.get_mut());
            message.clear();
            if let Err(cause) = self.receive_message(&mut message) {
                self.lose_by(&cause);
                // A header of zeros is timely's farewell.
                (message, self.has_ended) = (vec![0; HEADER], true);
            }
            self.message = Cursor::new(message);
        }
        self.message.read(buffer)
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let frame = &bytes[..bytes.len().min(LARGEST_FRAME)];
        self.send_frame(0, frame);
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Link> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
