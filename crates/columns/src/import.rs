//! Columns from JavaScript. Taking one only pins its buffers; they are checked off the JavaScript thread.

use std::ffi::CStr;
use std::sync::Arc;

use arrow_array::types::{Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type};
use arrow_array::{ArrayRef, ArrowPrimitiveType, BinaryArray, BooleanArray, ListArray, PrimitiveArray, StructArray};
use arrow_buffer::{BooleanBuffer, NullBuffer, OffsetBuffer};
use arrow_schema::Field;
use napi::bindgen_prelude::{FromNapiValue, JsObjectValue, Object, TypedArrayType};
use napi::{Result, sys};

use crate::{JsBuffer, failure};

/// Well above the kernel's limit on types, and well within a thread's stack.
const MAX_DEPTH: usize = 256;

/// The kernel's `Column`, as an argument of a native function. It can be sent to another thread.
pub struct JsColumn {
    length: usize,
    validity: Option<JsBuffer>,
    layout: Layout,
}

enum Layout {
    Bits(JsBuffer),
    Numbers(JsBuffer),
    Decimals(JsBuffer),
    Bytes { offsets: JsBuffer, values: JsBuffer },
    List { offsets: JsBuffer, items: Box<JsColumn> },
    Struct(Vec<JsColumn>),
}

/// The kernel's `Batch`, as an argument of a native function. It can be sent to another thread.
pub struct JsBatch {
    pub length: usize,
    pub columns: Vec<JsColumn>,
}

impl FromNapiValue for JsColumn {
    unsafe fn from_napi_value(env: sys::napi_env, value: sys::napi_value) -> Result<Self> {
        pin_column(Object::from_raw(env, value), 0)
    }
}

impl FromNapiValue for JsBatch {
    unsafe fn from_napi_value(env: sys::napi_env, value: sys::napi_value) -> Result<Self> {
        let batch = Object::from_raw(env, value);
        let length = property::<u32>(&batch, c"length")? as usize;
        let columns: Vec<JsColumn> = property(&batch, c"columns")?;
        if columns.iter().any(|column| column.length != length) {
            return Err(failure("a column is not as long as its batch"));
        }
        Ok(Self { length, columns })
    }
}

fn property<T: FromNapiValue>(object: &Object, name: &CStr) -> Result<T> {
    object.get_c_named_property_unchecked(name)
}

fn pin_column(column: Object, depth: usize) -> Result<JsColumn> {
    if depth > MAX_DEPTH {
        return Err(failure("a column is nested too deeply"));
    }
    let buffer = |name| property::<JsBuffer>(&column, name);
    let kind = || property::<String>(&property(&column, c"type")?, c"kind");
    let pin_child = |child| pin_column(child, depth + 1);
    let layout = match property::<String>(&column, c"layout")?.as_str() {
        "bits" => Layout::Bits(buffer(c"values")?),
        "longs" if kind()? == "decimal" => Layout::Decimals(buffer(c"values")?),
        "numbers" | "longs" => Layout::Numbers(buffer(c"values")?),
        "bytes" => Layout::Bytes { offsets: buffer(c"offsets")?, values: buffer(c"values")? },
        "list" => Layout::List { offsets: buffer(c"offsets")?, items: pin_child(property(&column, c"items")?)?.into() },
        "struct" => {
            let children: Vec<Object> = property(&column, c"children")?;
            Layout::Struct(children.into_iter().map(pin_child).collect::<Result<_>>()?)
        }
        other => return Err(failure(format!("there is no layout {other}"))),
    };
    Ok(JsColumn {
        length: property::<u32>(&column, c"length")? as usize,
        validity: property(&column, c"validity")?,
        layout,
    })
}

impl JsColumn {
    /// About how many bytes its values take.
    pub fn size(&self) -> usize {
        match &self.layout {
            Layout::Bits(values) | Layout::Numbers(values) | Layout::Decimals(values) => values.buffer.len(),
            // A slice may have the bytes of other rows too.
            Layout::Bytes { offsets, .. } => match offsets.values::<i32>(self.length + 1) {
                Ok(offsets) => offsets.inner().len() + offsets[self.length].abs_diff(offsets[0]) as usize,
                Err(_) => 0,
            },
            Layout::List { items, .. } => items.size(),
            Layout::Struct(children) => children.iter().map(Self::size).sum(),
        }
    }

    /// The column as an Arrow array over the same memory. Lengths and offsets that leave their buffers are errors.
    pub fn to_arrow(&self) -> Result<ArrayRef> {
        let validity = self.validity.as_ref().map(|bits| self.bits(bits)).transpose()?;
        let nulls = validity.map(NullBuffer::new).filter(|nulls| nulls.null_count() > 0);
        Ok(match &self.layout {
            Layout::Bits(values) => Arc::new(BooleanArray::new(self.bits(values)?, nulls)),
            Layout::Decimals(values) => self.primitive::<Decimal128Type>(values, nulls)?,
            Layout::Numbers(values) => match values.kind {
                TypedArrayType::Int8 => self.primitive::<Int8Type>(values, nulls)?,
                TypedArrayType::Int16 => self.primitive::<Int16Type>(values, nulls)?,
                TypedArrayType::Int32 => self.primitive::<Int32Type>(values, nulls)?,
                TypedArrayType::BigInt64 => self.primitive::<Int64Type>(values, nulls)?,
                TypedArrayType::Float32 => self.primitive::<Float32Type>(values, nulls)?,
                TypedArrayType::Float64 => self.primitive::<Float64Type>(values, nulls)?,
                _ => return Err(failure("a column of numbers is in an unsigned typed array")),
            },
            Layout::Bytes { offsets, values } => {
                Arc::new(BinaryArray::try_new(self.offsets(offsets)?, values.buffer.clone(), nulls).map_err(failure)?)
            }
            Layout::List { offsets, items } => {
                let items = items.to_arrow()?;
                let field = Arc::new(Field::new_list_field(items.data_type().clone(), true));
                Arc::new(ListArray::try_new(field, self.offsets(offsets)?, items, nulls).map_err(failure)?)
            }
            Layout::Struct(children) => {
                let children = children.iter().map(Self::to_arrow).collect::<Result<Vec<_>>>()?;
                let types = children.iter().map(|child| child.data_type().clone());
                let fields = types.enumerate().map(|(index, kind)| Field::new(index.to_string(), kind, true)).collect();
                Arc::new(StructArray::try_new_with_length(fields, children, nulls, self.length).map_err(failure)?)
            }
        })
    }

    fn primitive<T: ArrowPrimitiveType>(&self, values: &JsBuffer, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        Ok(Arc::new(PrimitiveArray::<T>::new(values.values(self.length)?, nulls)))
    }

    fn bits(&self, bits: &JsBuffer) -> Result<BooleanBuffer> {
        Ok(BooleanBuffer::new(bits.values::<u8>(self.length.div_ceil(8))?.into_inner(), 0, self.length))
    }

    fn offsets(&self, offsets: &JsBuffer) -> Result<OffsetBuffer<i32>> {
        let offsets = offsets.values::<i32>(self.length + 1)?;
        if offsets[0] < 0 || !offsets.is_sorted() {
            return Err(failure("a column's offsets are negative or out of order"));
        }
        // SAFETY: there is at least one offset, none is negative, and they never fall.
        Ok(unsafe { OffsetBuffer::new_unchecked(offsets) })
    }
}
