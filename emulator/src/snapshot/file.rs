//! The file: a line `sparcache snapshot FORMAT LENGTH CRC32`, and then that many bytes of gzip.
//! Those hold two lines of JSON, the pages of memory, the ELF file and its debug file.

use std::io::{self, BufRead, BufReader, Read, Write};

use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;
use flate2::{Compression, Crc};
use serde::de::DeserializeOwned;
use sparcache_memsys::PAGE_SIZE;

use super::record::{Contents, State};
use super::{ProgramFiles, Snapshot, damaged};
use crate::files::{Error, printable};

const MAGIC: &str = "sparcache snapshot ";
/// Adding a field that has a default does not change it.
const FORMAT: u32 = 1;
const LONGEST_HEADING: usize = 80;
/// Eight cores with the largest caches need half of it.
const LONGEST_JSON: u64 = 320 << 20;
const LARGEST_PROGRAM: u64 = 1 << 30;
/// Of memory besides RAM.
const LARGEST_ROM: u64 = 8 << 20;
/// The state's numbers have no more, so that no sum of them overflows, and any reader of JSON has
/// them exactly.
const MOST_DIGITS: usize = 15;

/// A file whose heading is damaged or cut short is still told apart from a program.
pub(crate) fn recognises(bytes: &[u8]) -> bool {
    let same = bytes.iter().zip(MAGIC.bytes()).filter(|&(&a, b)| a == b);
    same.count() >= bytes.len().clamp(1, MAGIC.len() / 2)
}

/// `parts` are the pages and the files that `contents` lists.
pub(crate) fn pack<'a>(
    contents: &Contents,
    state: &State,
    parts: impl Iterator<Item = &'a [u8]>,
) -> Result<Vec<u8>, Error> {
    let plain = "a record is plain data";
    let contents = serde_json::to_vec(contents).expect(plain);
    let state = serde_json::to_vec(state).expect(plain);
    if has_huge_number(&state) {
        return Err(Error::new(
            "the guest's clock has passed 10^15 cycles, which no snapshot holds; save it earlier",
        ));
    }
    let compress = || {
        let mut body = GzEncoder::new(Vec::new(), Compression::fast());
        for line in [contents, state] {
            body.write_all(&line)?;
            body.write_all(b"\n")?;
        }
        for part in parts {
            body.write_all(part)?;
        }
        body.finish()
    };
    Ok(with_heading(compress().expect("it is written to memory")))
}

fn with_heading(mut body: Vec<u8>) -> Vec<u8> {
    body.splice(..0, heading(body.len(), checksum(&body)).into_bytes());
    body
}

fn heading(length: usize, checksum: u32) -> String {
    format!("{MAGIC}{FORMAT} {length} {checksum:08x}\n")
}

fn checksum(bytes: &[u8]) -> u32 {
    let mut crc = Crc::new();
    crc.update(bytes);
    crc.sum()
}

fn has_huge_number(json: &[u8]) -> bool {
    let mut tokens = json.split(|byte| b":,[]{}".contains(byte) || byte.is_ascii_whitespace());
    tokens.any(|token| token.len() > MOST_DIGITS && token.iter().all(u8::is_ascii_digit))
}

impl Snapshot {
    pub fn unpack(file: &[u8]) -> Result<(Self, ProgramFiles), Error> {
        let mut body = BufReader::new(GzDecoder::new(checked_body(file)?));
        let contents: Contents = parse(&line(&mut body)?)?;
        contents.config.validate().map_err(damaged)?;
        let state = line(&mut body)?;
        if has_huge_number(&state) {
            return Err(damaged("a number is out of range"));
        }
        let state = parse(&state)?;
        let memory = contents.pages.len() as u64 * u64::from(PAGE_SIZE);
        let pages = part(&mut body, memory, contents.config.ram + LARGEST_ROM)?;
        let files = ProgramFiles {
            elf: part(&mut body, contents.elf_bytes, LARGEST_PROGRAM)?,
            debug_file: part(&mut body, contents.debug_file_bytes, LARGEST_PROGRAM)?,
        };
        let snapshot = Self {
            contents,
            state,
            pages,
        };
        Ok((snapshot, files))
    }
}

/// What follows the heading, if that vouches for it.
fn checked_body(file: &[u8]) -> Result<&[u8], Error> {
    let newline = (file.iter().take(LONGEST_HEADING)).position(|&byte| byte == b'\n');
    let (first, body) = match newline {
        Some(newline) => file.split_at(newline + 1),
        None if file.len() < LONGEST_HEADING => return Err(damaged("it is cut short")),
        None => (&[][..], file),
    };
    let first = String::from_utf8_lossy(first);
    let mut words = first.strip_prefix(MAGIC).unwrap_or("").split_whitespace();
    let format = words.next().and_then(|word| word.parse::<u32>().ok());
    if let Some(format) = format.filter(|&format| format > FORMAT) {
        return Err(Error::new(format!(
            "is a snapshot of format {format}, and this release reads up to format {FORMAT}; \
             use a newer sparcache"
        )));
    }
    let length = words.next().and_then(|word| word.parse().ok());
    let sum = (words.next()).and_then(|word| u32::from_str_radix(word, 16).ok());
    let promise = (length.zip(sum)).filter(|&(length, sum)| first == heading(length, sum));
    Err(match (promise, body.len()) {
        (None, _) if first.ends_with("\r\n") => damaged("it has been copied as text"),
        (None, _) => damaged("its first line is garbled"),
        (Some((length, _)), found) if found < length => damaged(format_args!(
            "it is cut short, to {found} of its {length} bytes"
        )),
        (Some((length, _)), found) if found > length => {
            damaged(format_args!("it has {found} bytes in place of {length}"))
        }
        (Some((_, sum)), _) if checksum(body) != sum => damaged("its checksum is wrong"),
        _ => return Ok(body),
    })
}

fn line(body: &mut impl BufRead) -> Result<Vec<u8>, Error> {
    let mut line = Vec::new();
    let read = body.take(LONGEST_JSON).read_until(b'\n', &mut line);
    read.map(|_| line).map_err(damaged)
}

fn parse<T: DeserializeOwned>(json: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(json).map_err(|error| {
        // It may quote a value of any length.
        let cause: String = error.to_string().chars().take(200).collect();
        damaged(printable(&cause))
    })
}

fn part(body: &mut impl Read, length: u64, most: u64) -> Result<Vec<u8>, Error> {
    if length > most {
        return Err(damaged("it lists more than it could hold"));
    }
    let mut bytes = Vec::new();
    match body.take(length).read_to_end(&mut bytes) {
        Ok(read) if read as u64 == length => Ok(bytes),
        Ok(_) => Err(damaged("it lists more than it holds")),
        Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Err(Error::new(
            "needs more memory than the host has left; free some",
        )),
        Err(error) => Err(damaged(error)),
    }
}
