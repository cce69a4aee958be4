//! A connection that is safe to give to timely, which panics at any trouble and waits for ever for a peer.
//!
//! Bytes travel in frames, and an empty frame each second shows that the peer lives. Timely is handed
//! only whole messages with sound headers. When the link is lost, it is told that the peer has finished.

use std::io::{self, Cursor, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

use super::LARGEST_CHUNK;

/// Why a link is given up on which something made no sense.
pub const GARBLED: &str = "it sent a garbled message";

const PULSE: Duration = Duration::from_secs(1);

/// How long a peer may be silent before it counts as lost.
const SILENCE: Duration = Duration::from_secs(6);

/// The most bytes in one of timely's messages, which may hold several chunks.
const LARGEST_MESSAGE: usize = 4 * LARGEST_CHUNK;

/// A header is six big-endian words: a channel, a source, a range of targets, a length and a number.
const HEADER: usize = 48;

struct Shared {
    socket: TcpStream,
    /// Held while a frame is written.
    turn: Mutex<()>,
    /// Why the link is lost, once it is.
    loss: OnceLock<String>,
}

/// One end. Only one of its clones may read.
#[derive(Clone)]
pub struct Link {
    shared: Arc<Shared>,
    /// This side's index in the computation.
    pub index: usize,
    /// How much of the present frame is unread.
    unread: usize,
    message: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl Link {
    pub fn new(socket: TcpStream, index: usize) -> io::Result<Link> {
        socket.set_read_timeout(Some(SILENCE))?;
        let shared = Arc::new(Shared {
            socket,
            turn: Mutex::default(),
            loss: OnceLock::new(),
        });
        let link = Link {
            shared,
            index,
            unread: 0,
            message: Cursor::default(),
            has_ended: false,
        };
        let pulse = link.clone();
        std::thread::Builder::new()
            .name("fpnet-pulse".into())
            .spawn(move || {
                while pulse.loss().is_none() {
                    std::thread::sleep(PULSE);
                    pulse.send_frame(&[]);
                }
            })?;
        Ok(link)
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

    /// Sends bytes of our own, before timely takes over.
    pub fn send_preamble(&self, bytes: &[u8]) {
        self.send_frame(&(bytes.len() as u32).to_be_bytes());
        self.send_frame(bytes);
    }

    pub fn receive_preamble(&mut self) -> io::Result<Vec<u8>> {
        let length = self
            .receive(4)?
            .into_iter()
            .fold(0, |length, byte| length << 8 | usize::from(byte));
        self.receive(length)
    }

    fn send_frame(&self, bytes: &[u8]) {
        let _turn = self
            .shared
            .turn
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if (&self.shared.socket)
            .write_all(&[&(bytes.len() as u32).to_be_bytes(), bytes].concat())
            .is_err()
        {
            self.lose("the connection was closed");
        }
    }

    /// The next `length` bytes, whatever frames they lie in.
    fn receive(&mut self, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![
            0;
            Some(length)
                .filter(|length| *length <= LARGEST_MESSAGE)
                .ok_or(io::ErrorKind::InvalidData)?
        ];
        let (mut socket, mut filled) = (&self.shared.socket, 0);
        while filled < length {
            if self.unread == 0 {
                let mut prefix = [0; 4];
                socket.read_exact(&mut prefix)?;
                self.unread = Some(u32::from_be_bytes(prefix) as usize)
                    .filter(|size| *size <= LARGEST_MESSAGE)
                    .ok_or(io::ErrorKind::InvalidData)?;
            }
            let count = self.unread.min(length - filled);
            socket.read_exact(&mut bytes[filled..][..count])?;
            (filled, self.unread) = (filled + count, self.unread - count);
        }
        Ok(bytes)
    }

    fn receive_message(&mut self) -> io::Result<Vec<u8>> {
        let header = self.receive(HEADER)?;
        let word = |index: usize| {
            usize::try_from(u64::from_be_bytes(header.as_chunks().0[index])).unwrap_or(usize::MAX)
        };
        if (word(2), word(3)) != (self.index, self.index + 1) || word(4) == 0 {
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok([&header[..], &self.receive(word(4))?].concat())
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.message.position() == self.message.get_ref().len() as u64 && !self.has_ended {
            self.message = Cursor::new(self.receive_message().unwrap_or_else(|cause| {
                self.lose(match cause.kind() {
                    io::ErrorKind::InvalidData => GARBLED,
                    io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => {
                        "it has stopped answering"
                    }
                    _ => "the connection was closed",
                });
                self.has_ended = true;
                // A header of zeros is timely's farewell.
                vec![0; HEADER]
            }));
        }
        self.message.read(buffer)
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let frame = &bytes[..bytes.len().min(LARGEST_CHUNK)];
        self.send_frame(frame);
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
