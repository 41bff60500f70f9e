//! A module in which no name is in scope.

#![no_implicit_prelude]

use ::ropeway as rw;

::core::include!("every.rs");
