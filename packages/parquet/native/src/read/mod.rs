//! Reading column chunks.

pub mod alike;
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
mod wanted;
