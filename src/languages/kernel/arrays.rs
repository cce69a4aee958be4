//! Strings, vectors and bytevectors, which differ only in the type of their elements.

use super::value::{Array, Object, Value};
use super::world::{Fallible, World};

/// What one kind of array holds: characters, any values, or bytes.
pub trait Element: Copy + 'static {
    /// What messages call an array of these.
    const ARRAY: &str;
    /// What messages call one of these.
    const DESCRIPTION: &str;
    /// What a new array is full of, unless the program says.
    const BLANK: Self;

    /// The value as an element, if it can be one.
    fn of(value: Value) -> Option<Self>;
    /// The element as the program sees it.
    fn value(self) -> Value;
    /// The object that has these contents.
    fn object(array: Array<Self>) -> Object;
    /// The contents of an object, if it is an array of this kind.
    fn array(object: &Object) -> Option<&Array<Self>>;
    /// The same, to be changed.
    fn array_mut(object: &mut Object) -> Option<&mut Array<Self>>;
}

/// The methods that tie a type of element to its variant of [`Object`].
macro_rules! held_in {
    ($variant:ident) => {
        fn object(array: Array<Self>) -> Object {
            Object::$variant(array)
        }

        fn array(object: &Object) -> Option<&Array<Self>> {
            match object {
                Object::$variant(array) => Some(array),
                _ => None,
            }
        }

        fn array_mut(object: &mut Object) -> Option<&mut Array<Self>> {
            match object {
                Object::$variant(array) => Some(array),
                _ => None,
            }
        }
    };
}

impl Element for char {
    const ARRAY: &str = "string";
    const DESCRIPTION: &str = "a character";
    const BLANK: char = ' ';

    fn of(value: Value) -> Option<char> {
        match value {
            Value::Character(character) => Some(character),
            _ => None,
        }
    }

    fn value(self) -> Value {
        Value::Character(self)
    }

    held_in!(String);
}

impl Element for Value {
    const ARRAY: &str = "vector";
    const DESCRIPTION: &str = "an object";
    const BLANK: Value = Value::Inert;

    fn of(value: Value) -> Option<Value> {
        Some(value)
    }

    fn value(self) -> Value {
        self
    }

    held_in!(Vector);
}

impl Element for u8 {
    const ARRAY: &str = "bytevector";
    const DESCRIPTION: &str = "an exact integer from 0 to 255";
    const BLANK: u8 = 0;

    fn of(value: Value) -> Option<u8> {
        match value {
            Value::Integer(integer) => integer.try_into().ok(),
            _ => None,
        }
    }

    fn value(self) -> Value {
        Value::Integer(self.into())
    }

    held_in!(Bytevector);
}

impl World {
    /// A new string, vector or bytevector.
    pub fn array<T: Element>(&mut self, elements: Vec<T>, is_mutable: bool) -> Value {
        self.heap.charge(size_of_val(&elements[..]));
        self.create(T::object(Array {
            elements,
            is_mutable,
        }))
    }

    /// A new mutable array, of values that must all be fit for it.
    pub fn array_of<T: Element>(
        &mut self,
        values: impl IntoIterator<Item = Value>,
    ) -> Fallible<Value> {
        let elements = values.into_iter().map(|value| self.element(value));
        let elements = elements.collect::<Fallible<Vec<T>>>()?;
        Ok(self.array(elements, true))
    }

    /// A new string.
    pub fn string(&mut self, text: &str, is_mutable: bool) -> Value {
        self.array(text.chars().collect(), is_mutable)
    }

    /// A value that must be fit for an array of this kind.
    pub fn element<T: Element>(&mut self, value: Value) -> Fallible<T> {
        T::of(value).ok_or_else(|| self.expected(T::DESCRIPTION, value))
    }

    /// The elements of a value that must be an array of this kind.
    pub fn elements<T: Element>(&mut self, array: Value) -> Fallible<&[T]> {
        if T::array(self.object(array)).is_none() {
            return Err(self.expected(&format!("a {}", T::ARRAY), array));
        }
        Ok(T::array(self.object(array)).map_or(&[], |own| &own.elements))
    }

    /// The elements of a value that must be a mutable array of this kind.
    pub fn elements_mut<T: Element>(&mut self, array: Value) -> Fallible<&mut [T]> {
        let is_mutable = T::array(self.object(array)).is_some_and(|own| own.is_mutable);
        let (Value::Object(address), true) = (array, is_mutable) else {
            return Err(self.expected(&format!("a mutable {}", T::ARRAY), array));
        };
        Ok(T::array_mut(&mut self.heap[address]).map_or(&mut [], |own| &mut own.elements))
    }

    /// The text of a value that must be a string.
    pub fn text(&mut self, value: Value) -> Fallible<String> {
        Ok(self.elements::<char>(value)?.iter().collect())
    }
}
