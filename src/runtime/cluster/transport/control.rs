//! The socket between a worker and one of its jobs. It brings the job the connections of its peers, and its end ends the job.

#[cfg(unix)]
pub use unix::Control;

#[cfg(unix)]
mod unix {
    use std::io::{self, IoSlice, IoSliceMut};
    use std::mem::MaybeUninit;
    use std::net::TcpStream;
    use std::os::fd::{AsFd, OwnedFd};
    use std::os::unix::net::UnixStream;
    use std::process::Stdio;

    use rustix::net::{
        RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
        SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
    };

    const SPACE: usize = rustix::cmsg_space!(ScmRights(1));

    /// One end.
    pub struct Control(OwnedFd);

    impl Control {
        /// Both ends.
        pub fn pair() -> io::Result<[Control; 2]> {
            let (one, other) = UnixStream::pair()?;
            Ok([Control(one.into()), Control(other.into())])
        }

        /// The end that this process has as its standard input.
        pub fn of_job() -> io::Result<Control> {
            io::stdin().as_fd().try_clone_to_owned().map(Control)
        }

        /// The same, as a job's standard input.
        pub fn into_input(self) -> Stdio {
            self.0.into()
        }

        /// Hands over the connection to the process `peer`.
        pub fn send(&self, peer: u32, socket: &TcpStream) -> io::Result<()> {
            let (mut space, sockets) = ([MaybeUninit::uninit(); SPACE], [socket.as_fd()]);
            let mut enclosure = SendAncillaryBuffer::new(&mut space);
            enclosure.push(SendAncillaryMessage::ScmRights(&sockets));
            sendmsg(
                &self.0,
                &[IoSlice::new(&peer.to_be_bytes())],
                &mut enclosure,
                SendFlags::empty(),
            )?;
            Ok(())
        }

        /// The next connection and its peer, or `None` once the other end has gone.
        pub fn receive(&self) -> Option<(u32, TcpStream)> {
            let (mut space, mut peer) = ([MaybeUninit::uninit(); SPACE], [0; 4]);
            let mut enclosure = RecvAncillaryBuffer::new(&mut space);
            let receive = || {
                recvmsg(
                    &self.0,
                    &mut [IoSliceMut::new(&mut peer)],
                    &mut enclosure,
                    RecvFlags::empty(),
                )
            };
            rustix::io::retry_on_intr(receive).ok()?;
            match enclosure.drain().next()? {
                RecvAncillaryMessage::ScmRights(mut sockets) => {
                    Some((u32::from_be_bytes(peer), sockets.next()?.into()))
                }
                _ => None,
            }
        }
    }
}

/// There is none, since a worker needs Unix.
#[cfg(not(unix))]
pub enum Control {}

#[cfg(not(unix))]
impl Control {
    pub fn pair() -> std::io::Result<[Control; 2]> {
        Control::of_job().map(|control| match control {})
    }

    pub fn of_job() -> std::io::Result<Control> {
        Err(std::io::Error::other("a worker needs Unix"))
    }

    pub fn into_input(self) -> std::process::Stdio {
        match self {}
    }

    pub fn send(&self, _: u32, _: &std::net::TcpStream) -> std::io::Result<()> {
        match *self {}
    }

    pub fn receive(&self) -> Option<(u32, std::net::TcpStream)> {
        match *self {}
    }
}
