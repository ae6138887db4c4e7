//! Turns the bytes of a file into text, the same for every language and every way of saving it.

use std::io::Read;
use std::path::Path;

const MAX_BYTES: u64 = 64 << 20;
/// What DOS editors and `copy` leave at the end of a file.
const CONTROL_Z: u8 = 0x1a;
/// The characters that Windows-1252 has from 0x80 to 0x9f. Its others are those of Latin-1.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}', '‘', '’',
    '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

pub(crate) fn read_file(path: &Path) -> Result<String, String> {
    if path.is_dir() {
        return Err("it is a folder".into());
    }
    read(std::fs::File::open(path).map_err(|error| error.to_string())?)
}

pub(super) fn read(source: impl Read) -> Result<String, String> {
    let mut bytes = Vec::new();
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    within_limit(&bytes, "it")?;
    let text = decode(&bytes).filter(|text| !text.contains('\0'));
    let text = text.ok_or("it is not text in UTF-8, UTF-16, UTF-32 or Windows-1252")?;
    within_limit(text.as_bytes(), "in UTF-8 it")?;
    let is_padding = |character: char| character == CONTROL_Z.into() || character.is_ascii_whitespace();
    let end = text.trim_end_matches(is_padding).len();
    let end = text[end..].find(char::from(CONTROL_Z)).map_or(text.len(), |at| end + at);
    Ok(text[..end].trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn within_limit(bytes: &[u8], subject: &str) -> Result<(), String> {
    match bytes.len() as u64 {
        ..=MAX_BYTES => Ok(()),
        _ => Err(format!("{subject} is larger than the limit of {} MiB", MAX_BYTES >> 20)),
    }
}

fn decode(bytes: &[u8]) -> Option<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| char::decode_utf16(units(bytes)?.map(unit)).map(Result::ok).collect();
    let utf32 = |unit: fn([u8; 4]) -> u32| units(bytes)?.map(unit).map(char::from_u32).collect();
    // Without a byte-order mark, a wide encoding shows in the zero bytes of its ASCII characters.
    let zeros = |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0xff, _, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
        _ if !bytes.contains(&0) => Some(decode_mixed(bytes)),
        _ if zeros(1) > bytes.len() / 8 => utf16(u16::from_le_bytes),
        _ if zeros(0) > bytes.len() / 8 => utf16(u16::from_be_bytes),
        _ => None,
    }
}

/// The code units of a wide encoding, unless the last is cut short.
fn units<const WIDTH: usize>(bytes: &[u8]) -> Option<impl Iterator<Item = [u8; WIDTH]>> {
    let (whole, rest) = bytes.as_chunks();
    matches!(rest, [] | [CONTROL_Z]).then(|| whole.iter().copied())
}

/// Decodes UTF-8, and reads each invalid byte as Windows-1252. A file that was changed in two editors may mix both.
pub(crate) fn decode_mixed(bytes: &[u8]) -> String {
    let legacy = |&byte: &u8| match byte {
        0x80..0xa0 => WINDOWS_1252[usize::from(byte - 0x80)],
        _ => char::from(byte),
    };
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(legacy));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::read;

    #[test]
    fn bytes_that_are_not_utf8_are_windows_1252() {
        assert_eq!(read(&b"\x80\x85\x92\x96\x97\x9f\xa0\xe9 \xc3\xa9"[..]).as_deref(), Ok("€…’–—Ÿ\u{a0}é é"));
    }

    #[test]
    fn utf16_needs_no_mark_whatever_it_starts_with() {
        let text = "👻a := 1;\n";
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(read(&*Vec::from_iter(text.encode_utf16().flat_map(unit))).as_deref(), Ok(text));
        }
    }

    #[test]
    fn binary_and_endless_files_are_refused() {
        for bytes in [&b"\x7fELF\x02\x01\0\0"[..], b"x := 1;\0x := 22;", b"\xff\xfex\0y"] {
            assert!(read(bytes).is_err_and(|cause| cause.starts_with("it is not text")));
        }
        assert_eq!(read(std::io::repeat(b' ')), Err("it is larger than the limit of 64 MiB".into()));
    }
}
