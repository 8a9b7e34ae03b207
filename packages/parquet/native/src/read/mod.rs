//! Reading column chunks.

pub mod alike;
pub mod copied;
pub mod decoder;
pub mod finder;

mod chunk;
mod delta_lengths;
mod entries;
mod flat;
mod footer;
mod general;
mod page_header;
mod pages;
mod source;
mod value_set;
mod wanted;
