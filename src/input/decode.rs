//! Turns the bytes of a file into text, the same for every language and every way of saving it.

use std::io::Read;
use std::path::Path;

const MAX_BYTES: u64 = 64 << 20;

pub(super) fn read_file(path: &Path) -> Result<String, String> {
    if path.is_dir() {
        return Err("it is a folder".into());
    }
    read(std::fs::File::open(path).map_err(|error| error.to_string())?)
}

pub(super) fn read(source: impl Read) -> Result<String, String> {
    let mut bytes = Vec::new();
    source.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20));
    }
    let text = decode(&bytes)?;
    if text.contains('\0') {
        return Err("it is not text".into());
    }
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>().ok();
        text.filter(|_| odd.is_empty()).ok_or_else(|| "it starts like UTF-16, but is not".to_owned())
    };
    match bytes {
        // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
        // A byte that is not UTF-8 is taken as Latin-1. That can only matter in a comment or a name.
        _ => Ok(bytes
            .utf8_chunks()
            .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| char::from(byte))))
            .collect()),
    }
}

#[cfg(test)]
mod tests {
    use super::read;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "-- café\nx := 1;\n";
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let saved = [
            format!("\u{feff}{text}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.chars().map(|character| character as u8).collect(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
        ];
        for bytes in saved {
            assert_eq!(read(&bytes[..]).as_deref(), Ok(text));
        }
    }

    #[test]
    fn binary_and_endless_files_are_refused() {
        assert_eq!(read(&b"\x7fELF\x02\x01\0\0"[..]), Err("it is not text".into()));
        assert_eq!(read(std::io::repeat(b' ')), Err("it is larger than the limit of 64 MiB".into()));
    }
}
