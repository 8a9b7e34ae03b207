//! The values of fixed width, as columns hold them in memory. A boolean is a `u8` here.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, BooleanArray, PrimitiveArray};
use arrow_buffer::{BooleanBuffer, NullBuffer, ScalarBuffer};

pub trait Number: arrow_buffer::ArrowNativeType {
    /// Orders values as Spark does: NaN is above all others, and the two zeros are equal.
    type Key: Ord + std::hash::Hash + Copy;
    /// An integer of its own width.
    type Bits: std::hash::Hash + Eq + Copy;

    fn key(self) -> Self::Key;
    fn own_bits(self) -> Self::Bits;
    /// The value that is stored as some bits. An integer is cut to its width.
    fn from_bits(bits: i128) -> Self;
    fn bits(self) -> i128;
    fn to_array(values: Vec<Self>, nulls: Option<NullBuffer>) -> ArrayRef;
    fn values_of(array: &dyn Array) -> Option<ScalarBuffer<Self>>;
}

macro_rules! primitive_arrays {
    ($arrow:ty) => {
        fn to_array(values: Vec<Self>, nulls: Option<NullBuffer>) -> ArrayRef {
            Arc::new(PrimitiveArray::<$arrow>::new(values.into(), nulls))
        }

        fn values_of(array: &dyn Array) -> Option<ScalarBuffer<Self>> {
            Some(array.as_primitive_opt::<$arrow>()?.values().clone())
        }
    };
}

macro_rules! integer_bits {
    () => {
        type Key = Self;
        type Bits = Self;

        fn own_bits(self) -> Self {
            self
        }

        fn key(self) -> Self {
            self
        }

        fn from_bits(bits: i128) -> Self {
            bits as Self
        }

        fn bits(self) -> i128 {
            i128::from(self)
        }
    };
}

macro_rules! integers {
    ($($integer:ty => $arrow:ty),*) => {$(
        impl Number for $integer {
            integer_bits!();
            primitive_arrays!($arrow);
        }
    )*};
}

macro_rules! floats {
    ($($float:ty, $signed:ty => $arrow:ty),*) => {$(
        impl Number for $float {
            type Key = $signed;
            type Bits = $signed;

            fn own_bits(self) -> $signed {
                self.to_bits() as $signed
            }

            fn key(self) -> $signed {
                // Adding zero turns -0 into 0. Below zero, larger bits mean a smaller number.
                let bits = (self + 0.0).to_bits() as $signed;
                let ordered = if bits < 0 { bits ^ <$signed>::MAX } else { bits };
                if self.is_nan() { <$signed>::MAX } else { ordered }
            }

            fn from_bits(bits: i128) -> Self {
                <$float>::from_bits(bits as _)
            }

            fn bits(self) -> i128 {
                i128::from(self.to_bits())
            }

            primitive_arrays!($arrow);
        }
    )*};
}

integers!(i8 => Int8Type, i16 => Int16Type, i32 => Int32Type, i64 => Int64Type, i128 => Decimal128Type);
floats!(f32, i32 => Float32Type, f64, i64 => Float64Type);

impl Number for u8 {
    integer_bits!();

    fn to_array(values: Vec<Self>, nulls: Option<NullBuffer>) -> ArrayRef {
        Arc::new(BooleanArray::new(BooleanBuffer::collect_bool(values.len(), |row| values[row] != 0), nulls))
    }

    fn values_of(array: &dyn Array) -> Option<ScalarBuffer<Self>> {
        Some(array.as_boolean_opt()?.values().iter().map(u8::from).collect())
    }
}

/// Evaluates `$number` with `$T` as the [`Number`] of a Delta type, or `$bytes` if it is text or binary.
macro_rules! with_number {
    ($kind:expr, $T:ident => $number:expr, $bytes:expr) => {
        with_number!(@match $kind, $T, $number, $bytes,
            "boolean" => u8, "byte" => i8, "short" => i16, "integer" => i32, "long" => i64,
            "decimal" => i128, "float" => f32, "double" => f64)
    };
    (@match $kind:expr, $T:ident, $number:expr, $bytes:expr, $($name:literal => $type:ty),*) => {
        match $kind {
            $($name => {
                type $T = $type;
                $number
            })*
            _ => $bytes,
        }
    };
}
pub(crate) use with_number;
