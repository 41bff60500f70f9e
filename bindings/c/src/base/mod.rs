//! What a header and this runtime both know: tables, handles, values and errors.

pub mod beacon;
pub mod errors;
pub mod handles;
pub mod layout;
pub mod numbered;
pub mod traces;
pub mod values;
