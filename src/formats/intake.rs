//! Reading text with a deadline. A read cannot be broken off, so it is left running on another thread.

use std::time::Instant;
use std::{io, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};

use super::error::no_thread;
use crate::model::encoding::{Following, Text};

/// An input, which a thread may have borrowed for one read.
pub struct Intake {
    text: Option<Text>,
    /// Where that thread gives it back, with what it has read.
    loan: Option<Receiver<(Text, String, io::Result<Following>)>>,
}

impl Intake {
    /// The place before `text`.
    pub fn new(text: Text) -> Intake {
        Intake {
            text: Some(text),
            loan: None,
        }
    }

    /// The text, unless a thread has it.
    pub fn text(&mut self) -> Option<&mut Text> {
        self.text.as_mut()
    }

    /// The name of the encoding that the last read used.
    pub fn encoding(&self) -> &'static str {
        self.text.as_ref().map_or("", Text::encoding)
    }

    /// As [`Text::verbatim_length`].
    pub fn verbatim_length(&self) -> Option<(u64, bool)> {
        self.text.as_ref()?.verbatim_length()
    }

    /// As [`Text::read`], but gives `None` if the deadline comes first.
    pub fn read(
        &mut self,
        output: &mut String,
        deadline: Option<Instant>,
    ) -> io::Result<Option<Following>> {
        if let (Some(text), None) = (&mut self.text, deadline) {
            return text.read(output).map(Some);
        }
        if let Some(mut text) = self.text.take() {
            let (sender, receiver) = bounded(1);
            thread::Builder::new()
                .name("fpnet-wait".into())
                .spawn(move || {
                    let mut piece = String::new();
                    let following = text.read(&mut piece);
                    sender.send((text, piece, following)).ok();
                })
                .map_err(no_thread)?;
            self.loan = Some(receiver);
        }
        let returned = match (&self.loan, deadline) {
            (Some(loan), Some(deadline)) => loan.recv_deadline(deadline),
            (Some(loan), None) => loan.recv().map_err(RecvTimeoutError::from),
            (None, _) => Err(RecvTimeoutError::Disconnected),
        };
        match returned {
            Ok((text, piece, following)) => {
                (self.text, self.loan) = (Some(text), None);
                output.push_str(&piece);
                following.map(Some)
            }
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => {
                Err(io::Error::other("a thread stopped while reading"))
            }
        }
    }
}
