//! What people look at: pictures of networks, comparisons of the modes, and the library's reference.

pub mod census;
pub mod compare;
pub mod diagram;
pub mod page;
pub mod reference;
