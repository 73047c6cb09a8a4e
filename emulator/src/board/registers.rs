//! What the bits of a device's registers mean, for a debugger to show.

pub(crate) struct Description {
    /// As a user types it.
    pub name: &'static str,
    pub about: String,
    pub registers: Vec<Register>,
}

pub(crate) struct Register {
    pub name: String,
    pub address: u64,
    /// 4, or 8 for a counter.
    pub size: u32,
    fields: &'static [Field],
}

#[derive(Clone, Copy)]
pub(super) enum Field {
    /// A bit, which is named while it is set.
    Flag(u32, &'static str),
    /// From its highest bit to its lowest. The value takes the place of `{}`.
    Number(u32, u32, &'static str),
    /// The same, with a bit for each line or core. The third number is that of the lowest bit.
    Set(u32, u32, u32, &'static str),
    /// A character, from this bit up.
    Byte(u32),
}

impl Register {
    pub(super) fn new(name: impl ToString, address: u64, fields: &'static [Field]) -> Self {
        Self {
            name: name.to_string(),
            address,
            size: 4,
            fields,
        }
    }

    /// Says what `value` means. Clear flags and empty sets are left out.
    pub fn decode(&self, value: u64) -> String {
        let bits = |high: u32, low: u32| value << (63 - high) >> (63 - high + low);
        let field = |field: &Field| match *field {
            Field::Flag(bit, name) => (bits(bit, bit) != 0).then(|| name.into()),
            Field::Number(high, low, text) => {
                Some(text.replace("{}", &bits(high, low).to_string()))
            }
            Field::Set(high, low, first, text) => {
                let members = (low..=high).filter(|&bit| bits(bit, bit) != 0);
                let members: Vec<_> = members.map(|bit| (bit - low + first).to_string()).collect();
                (!members.is_empty()).then(|| text.replace("{}", &members.join(" ")))
            }
            Field::Byte(low) => {
                let byte = bits(low + 7, low) as u8;
                (byte != 0).then(|| format!("'{}'", byte.escape_ascii()))
            }
        };
        let fields: Vec<String> = self.fields.iter().filter_map(field).collect();
        fields.join(", ")
    }
}
