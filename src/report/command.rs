//! The shell command that runs a counterexample.

use ivl_backends::findings::Counterexample;

use super::FileReport;

impl FileReport<'_> {
    pub(super) fn command(&self, counterexample: &Counterexample) -> String {
        let path = self.input.copy.as_ref().unwrap_or(&self.input.path).as_os_str().as_encoded_bytes();
        let path = [if path.len() > 1 && path.starts_with(b"-") { &b"./"[..] } else { b"" }, path].concat();
        let (mut words, goal) = (Vec::<String>::new(), self.goal(counterexample));
        for (flag, value) in [("--lang", &self.language.name), ("--ensure", &self.language.ensure), ("--goal", &goal)] {
            match value {
                Some(value) if value.starts_with('-') => words.push(format!("{flag}={value}")),
                Some(value) => words.extend([flag.into(), value.clone()]),
                None => {}
            }
        }
        let inputs =
            counterexample.inputs.iter().map(|(name, value)| format!("{name}={}", value.to_string().replace(' ', "")));
        let (like_flags, plain): (Vec<String>, _) = inputs.partition(|input| input.starts_with('-'));
        words.extend(plain);
        if !counterexample.choices.is_empty() {
            let choices: Vec<String> = counterexample.choices.iter().map(ToString::to_string).collect();
            words.extend(["--choices".into(), choices.join(",")]);
        }
        words.extend((!like_flags.is_empty()).then(|| "--".into()).into_iter().chain(like_flags));
        let words: String = words.iter().map(|word| format!(" {}", quoted(word.as_bytes()))).collect();
        format!("ivl run {}{words}", quoted(&path))
    }
}

/// Quotes a word for the shell. If it has bytes that a terminal cannot show, it becomes a call of `printf`.
fn quoted(word: &[u8]) -> String {
    let Some(word) = str::from_utf8(word).ok().filter(|word| !word.contains(char::is_control)) else {
        let escaped = word.iter().map(|&byte| match byte {
            b'.' | b'/' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
            _ => format!("\\{byte:03o}"),
        });
        return format!("\"$(printf '{}')\"", escaped.collect::<String>());
    };
    let plain = word.chars().all(|character| character.is_alphanumeric() || "_-+=,./:@%".contains(character));
    if plain && !word.is_empty() { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
