//! An ELF section's bytes, which `-gz` may have compressed.

use std::io::Read;

const ELFCOMPRESS_ZLIB: u32 = 1;
const ELFCOMPRESS_ZSTD: u32 = 2;

#[derive(Clone, Copy)]
pub(super) enum Packing {
    None,
    /// `SHF_COMPRESSED`: a method, a size and an alignment come first.
    Standard,
    /// `.zdebug_*`: "ZLIB" and a 64-bit size come first.
    Gnu,
}

pub(super) struct Section {
    pub(super) packing: Packing,
    pub(super) bytes: Vec<u8>,
}

impl Section {
    /// Its contents, which are taken out of `room`; none if they are damaged or do not fit.
    pub(super) fn unpack(&self, room: &mut usize) -> Option<Vec<u8>> {
        let word = |n: usize| Some(u32::from_be_bytes(*self.bytes.as_chunks().0.get(n)?));
        let (method, size) = match self.packing {
            Packing::None => return Some(self.bytes.clone()),
            Packing::Standard => (word(0)?, word(1)? as usize),
            Packing::Gnu => (ELFCOMPRESS_ZLIB, word(2)? as usize),
        };
        *room = room.checked_sub(size)?;
        let mut packed = self.bytes.get(12..)?;
        let mut bytes = Vec::new();
        // Zstandard may come in several frames.
        while bytes.len() < size {
            let left = (size - bytes.len()) as u64;
            let decoder: Box<dyn Read> = match method {
                ELFCOMPRESS_ZLIB => Box::new(flate2::bufread::ZlibDecoder::new(&mut packed)),
                ELFCOMPRESS_ZSTD => {
                    Box::new(ruzstd::decoding::StreamingDecoder::new(&mut packed).ok()?)
                }
                _ => return None,
            };
            // Asking for a byte more makes the decoder check its sum.
            let read = decoder.take(left + 1).read_to_end(&mut bytes);
            read.ok().filter(|&count| count > 0)?;
        }
        (bytes.len() == size).then_some(bytes)
    }
}
